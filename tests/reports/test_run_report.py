"""Reports of real simulations, opened in Chromium."""

import re

import pytest

import epiweave as ew
from epiweave.reports.parts import words
from epiweave.reports.run import page as run

VILLAGE = {"kind": "small-world", "size": 120, "degree": 6, "rewire": 0.1}


def simulate(network=VILLAGE, *, beta=0.15, states=("S", "I", "R"), runs=60, days=365, **keys):
    well, ill, after = states
    transitions = [
        {"from": well, "to": ill, "by": ill, "rate": beta},
        {"from": ill, "to": after, "rate": 0.2},
    ]
    model = {"states": list(dict.fromkeys(states)), "transitions": transitions}
    scenario = ew.Scenario(network=network, model=model, start={ill: 1}, run={"days": days}, **keys)
    return ew.simulate(scenario, runs=runs, seed=1)


def marks(page):
    """How many people the picture shows in each state."""
    traces = page.locator("figure:has(.slider) .scatterlayer .trace").all()
    return [trace.locator(".point").count() for trace in traces[2:]]


def test_the_slider_replays_a_typical_large_outbreak(opened):
    result = simulate()
    with opened(result) as page:
        assert words.headline(result.summary)[0] in page.inner_text(".answer")
        shown = int(re.search(r"large outbreak: run (\d+)", page.inner_text("main"))[1])
        cases = result.runs.set_index("run").query("large")["cases"]
        assert cases[shown] == cases.quantile(0.5, interpolation="higher")

        page.locator(".slider input").press("Home")
        assert page.inner_text(".slider output") == "Day 0"
        assert marks(page) == [119, 1, 0]
        page.locator(".slider input").press("End")
        assert marks(page) == [120 - cases[shown], 0, cases[shown]]

        page.click(".slider button")
        page.wait_for_selector(".slider output:text-matches('^Day [1-9]$')")


def test_it_fits_a_phone_and_a_sheet_of_paper(opened):
    with opened(simulate()) as page:
        widths = (
            "[...document.querySelectorAll('.chart')].map(chart => chart.querySelector('svg').clientWidth)"
        )
        page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {widths} }})")
        page.pdf(format="A4")
        assert set(page.evaluate("window.printed")) == {660}

        page.set_viewport_size({"width": 360, "height": 740})
        page.wait_for_function(f"() => Math.max(...{widths}) <= 360")
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_users_text_stays_text(opened, tmp_path):
    title, state = "</title><script>alert(1)</script> & co", "</script><b>ill</b>"
    (tmp_path / "links.csv").write_text("source,target\n<i>ana</i>,bo\nbo,cy\ncy,<i>ana</i>\n")
    result = simulate({"file": str(tmp_path / "links.csv")}, states=("S", state, "R"), title=title)
    with opened(result) as page:
        assert page.title() == page.inner_text("h1") == title
        assert f"{state} (infectious)" in page.locator(".legendtext").all_text_contents()
        assert "<i>ana</i>" in page.locator("td").all_text_contents()
        assert page.locator("main b, main i").count() == 0


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"beta": 0, "runs": 1}, "happened in none of 1 simulated run"),
        ({"network": {"kind": "well-mixed", "size": 2000}, "beta": 0.6}, "no links to draw"),
        ({"network": VILLAGE | {"size": 20_000}, "runs": 5}, "Only 500 of the 20,000 people"),
        ({"states": ("S", "I", "S"), "days": 3000, "runs": 5}, "runs still going"),
    ],
)
def test_unusual_results_are_explained(opened, keys, expected):
    with opened(simulate(**keys)) as page:
        assert expected in page.inner_text("main")


def test_a_network_too_large_to_replay_shows_risk(opened, monkeypatch):
    monkeypatch.setattr(run, "MOST_PEOPLE_REPLAYED", 100)
    with opened(simulate()) as page:
        assert page.locator(".slider").count() == 0
        assert page.locator("figure:has-text('Where the risk lies') .point").count() == 120


def test_plot_draws_each_state_with_its_band():
    figure = simulate().plot()
    lines = [trace for trace in figure.data if trace.fill is None]
    assert [(trace.name[0], trace.y[0]) for trace in lines] == [("S", 119), ("I", 1), ("R", 0)]
    assert len(figure.data) == 6


def test_a_plan_leads_with_its_list_and_draws_each_period(opened):
    name = "<b>shut</b> & wait"
    shut = {"name": name, "actions": [{"do": "distance", "reduction": 0.5, "day": 5, "until": 12}]}
    result = ew.plan(
        ew.Scenario(network=VILLAGE | {"size": 12}, model={"use": "sir"}, strategies=[shut]), doses=4, runs=40
    )
    assert result.plot().data[0].x == (0, 1, 2, 3, 4)
    with opened(result) as page:
        assert page.locator("table").first.locator("td:nth-child(2)").all_inner_texts() == list(
            result.plan["person"]
        )
        assert "From day 5 until day 12, cut all contacts by 50%." in page.inner_text("main")
        curves = page.get_by_label("when each action holds")
        assert name in curves.locator(".annotation-text").all_text_contents()
        assert curves.evaluate("chart => chart.data.find(trace => trace.name == 'distance').x") == [5, 12]
