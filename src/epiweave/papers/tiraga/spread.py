"""Section 4's conclusions: short-range against long-range spread, and the effect of removal."""

import pandas as pd

import epiweave as ew
from epiweave.papers.claims import holds
from epiweave.papers.tiraga.common import CLEARLY, Part, exceeds, scenario
from epiweave.papers.tiraga.published import DEGREE, RUNS
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart


def study(workers: int | None) -> Part:
    def runs(**values: float) -> pd.DataFrame:
        return ew.simulate(scenario("village", **values), runs=1000, workers=workers).runs

    run = RUNS[4]
    fourth, sixth, seventh = (runs(**RUNS[number].values) for number in (4, 6, 7))
    swapped = runs(ps=run.pj, pj=run.ps, pr=run.pr)
    contacts = DEGREE * run.ps + run.pj
    near, far = runs(ps=contacts / DEGREE, pj=0, pr=run.pr), runs(ps=0, pj=contacts, pr=run.pr)
    claims = [
        holds(
            "Figure 6 spreads faster than Figure 4",
            "faster",
            f"a peak on day {sixth['peak_day_I'].mean():.0f}, against {fourth['peak_day_I'].mean():.0f}",
            met=exceeds(fourth["peak_day_I"], sixth["peak_day_I"]),
            rule=f"Its mean peak is earlier {CLEARLY}.",
            note="The text says that Figure 6 has ps > pj, but the two are equal there.",
        ),
        holds(
            "The short-range probability has more influence than the long-range one",
            "more spread when ps > pj",
            f"{swapped['cases'].mean():.1f} cases, against {fourth['cases'].mean():.1f}",
            met=exceeds(swapped["cases"], fourth["cases"]),
            rule=f"Swapping Figure 4's ps and pj raises the mean number of cases {CLEARLY}.",
            note=f"But ps acts on {DEGREE} links and pj on one, so the swap also adds contacts. The mean peak moves "
            f"from day {fourth['peak_day_I'].mean():.0f} to day {swapped['peak_day_I'].mean():.0f}.",
        ),
        holds(
            "Short-range and long-range infections have different effects",
            "different",
            f"{near['cases'].mean():.0f} cases by neighbours alone, {far['cases'].mean():.0f} by jumps alone",
            met=exceeds(far["cases"], near["cases"]) or exceeds(near["cases"], far["cases"]),
            rule=f"With 4 ps + pj held at Figure 4's {contacts:.2f}, the mean cases differ {CLEARLY}.",
        ),
        holds(
            "Faster removal shortens the outbreak",
            "shorter in Figure 7 than in Figure 4",
            f"{seventh['duration'].mean():.0f} days, against {fourth['duration'].mean():.0f}",
            met=exceeds(fourth["duration"], seventh["duration"]),
            rule=f"The mean duration is shorter {CLEARLY}.",
            note="The days depend on the latent period that tiraga-village assumes.",
        ),
    ]
    return claims, [_chart(workers)]


def _chart(workers: int | None) -> Chart:
    jumps = {0.0: charts.GREY, 0.02: charts.GREEN, 0.07: charts.BLUE, 0.2: charts.VERMILION}
    vary = {"parameters.ps": [0, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2], "parameters.pj": list(jumps)}
    swept = ew.sweep(scenario("village"), vary=vary, runs=300, workers=workers).sweep
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": f"pj = {pj:g}",
            "x": rows["parameters.ps"].tolist(),
            "y": rows["cases"].round(1).tolist(),
            "line": {"color": colour},
        }
        for pj, colour in jumps.items()
        for rows in [swept[swept["parameters.pj"] == pj]]
    ]
    figure = charts.plot(traces, x="Short-range probability, ps", y="Mean cases")
    return Chart(
        "Short-range against long-range spread", figure, "On the ring with pr = 0.1, from 300 runs a point."
    )
