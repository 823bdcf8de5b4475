"use strict";

const PRINT_WIDTH = 660; // pixels that fit between the margins of A4 and of Letter
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };

const dataIn = (parent) => JSON.parse(parent.querySelector(":scope > script").textContent);

async function loadPlotly() {
  const packed = Uint8Array.from(atob(document.getElementById("plotly").textContent), (c) => c.charCodeAt(0));
  const inflated = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = document.createElement("script");
  script.textContent = await new Response(inflated).text();
  document.head.append(script);
}

// Trace 0 is the links, trace 1 the infections so far, and each later trace the people in one state.
function showDay(chart, replay, step) {
  const passed = replay.infections.filter(([day]) => day <= replay.days[step]);
  const lines = (axis) => passed.flatMap(([, source, target]) => [axis[source], axis[target], null]);
  const members = replay.states.map(() => []);
  replay.frames[step].forEach((state, person) => members[state]?.push(person));
  // A null point keeps an empty state in the legend.
  const pick = (values) => members.map((group) => (group.length ? group.map((i) => values[i]) : [null]));
  const update = {
    x: [[null, ...lines(replay.x)], ...pick(replay.x)],
    y: [[null, ...lines(replay.y)], ...pick(replay.y)],
    text: [[], ...pick(replay.names)],
    name: [chart.data[1].name, ...replay.states.map((name, state) => `${name}: ${members[state].length}`)],
  };
  return Plotly.restyle(chart, update, update.x.map((_, trace) => trace + 1));
}

function connectSlider(chart, slider) {
  const replay = dataIn(slider);
  const [button, input, output] = slider.children;
  let timer = null;
  const show = () => {
    output.textContent = `Day ${replay.days[input.value]}`;
    return showDay(chart, replay, input.valueAsNumber);
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  input.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => {
    if (timer) return pause();
    if (input.value === input.max) input.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      show();
      if (input.value === input.max) pause();
      else input.stepUp();
    }, 150);
  });
  return show();
}

async function drawCharts() {
  await loadPlotly();
  for (const figure of document.querySelectorAll("figure")) {
    const chart = figure.querySelector(".chart");
    const slider = figure.querySelector(".slider");
    await Plotly.newPlot(chart, { ...dataIn(figure), config: CONFIG });
    if (slider) await connectSlider(chart, slider);
    addEventListener("beforeprint", () => Plotly.relayout(chart, { width: PRINT_WIDTH }));
    addEventListener("afterprint", () => Plotly.relayout(chart, { width: null, autosize: true }));
  }
  document.body.dataset.drawn = "true";
}

drawCharts();
