"""The check against the 2004-05 influenza season in the United States."""

from pathlib import Path

import numpy as np
import pandas as pd

import epiweave as ew
from epiweave.arrays import Floats
from epiweave.papers import data
from epiweave.papers.claims import Claim, erratum, holds, near, not_run
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

FILE = "cdc_fluview_national/WHO_NREVSS_Combined_prior_to_2015_16.csv"
SOURCE = "the national WHO/NREVSS export of CDC's FluView Interactive, with the 2004-05 season"
SPECIMENS = "The 2004-05 season had 157,759 specimens", 157_759
CORRELATION = "The model's curve correlates with the season's", 0.88371
DISTANCE = "The Kolmogorov-Smirnov distance to the season is small", 0.03663
CRITICAL = "A distance under 0.285 passes a test at the 5% level", 0.285
DRAWS = 2000


def season(workers: int | None) -> tuple[list[Claim], list[Chart | ReportTable]]:
    if (path := data.find(FILE)) is None:
        how = data.how_to_get(FILE, SOURCE)
        return [not_run(*each, how=how) for each in (SPECIMENS, CORRELATION, DISTANCE, CRITICAL)], []
    result = ew.fit(ew.load("khatar-influenza").with_values({"fit.file": path.absolute()}), workers=workers)
    correlation, distance = (result.summary["goodness"][key] for key in ("correlation", "ks_distance"))
    r0 = result.summary["estimates"]["R0"]["value"]
    claims = [
        near(
            *SPECIMENS,
            _specimens(path),
            tolerance=0.5,
            note="The paper's count is that of CDC's summary of 2005. Late reports probably explain the rest.",
        ),
        holds(
            *CORRELATION,
            correlation,
            met=correlation >= CORRELATION[1],
            rule="Ours is at least as high.",
            note="The paper does not give its values, so we fit SIR by least squares. With 3 infectious days, "
            f"R0 is {r0:.3f}.",
        ),
        holds(*DISTANCE, distance, met=distance <= DISTANCE[1], rule="Ours is no larger."),
        _critical_value(result.fit["observed"].to_numpy(), result.fit["fitted"].to_numpy(), distance),
    ]
    weeks = result.fit.assign(day=result.fit["date"])
    traces = [
        charts.line(weeks, "observed", charts.BLACK, name="Positive specimens", mode="markers"),
        charts.line(weeks, "fitted", charts.VERMILION, name="Fitted SIR"),
    ]
    figure = charts.plot(traces, x="End of the week", y="Cases a week")
    return claims, [
        Chart("Figures 4 and 5: the season and the model", figure, "The fit of khatar-influenza.")
    ]


def _specimens(path: Path) -> float:
    with path.open(encoding="utf-8-sig") as file:
        titles = int("TOTAL SPECIMENS" not in file.readline())
    weeks = pd.read_csv(path, skiprows=titles, na_values="X")
    return float(
        weeks["TOTAL SPECIMENS"][(100 * weeks["YEAR"] + weeks["WEEK"]).between(200440, 200520)].sum()
    )


def _gap(one: Floats, other: Floats) -> float:
    return float(np.abs(one.cumsum() / one.sum() - other.cumsum() / other.sum()).max())


def _critical_value(observed: Floats, fitted: Floats, distance: float) -> Claim:
    seasons = np.random.default_rng(1).poisson(fitted, (DRAWS, len(fitted))).astype(np.float64)
    rejected = np.mean([_gap(each, fitted) >= CRITICAL[1] for each in seasons])
    late = _gap(observed, np.concatenate([np.zeros(2), fitted[:-2]]))
    return erratum(
        *CRITICAL,
        f"{distance:.3f} is a description, not a test",
        printed_holds=bool(0.025 <= rejected <= 0.1),
        ours_holds=bool(np.isclose(distance, _gap(observed, fitted))),
        rule="A 5% test rejects 2.5% to 10% of seasons drawn from the curve itself. "
        "A description need only be the largest gap between the cumulative shares.",
        note=f"It rejects {rejected:.1%} of {DRAWS:,} with Poisson counts, and a curve two weeks late has a distance "
        f"of {late:.3f}. The critical value assumes independent samples and a curve that was not fitted.",
    )
