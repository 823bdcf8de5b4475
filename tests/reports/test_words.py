import subprocess
import sys

import pytest
from scipy.stats import binomtest

from epiweave.reports.parts import words


def spread(low, median, high):
    return {"q05": low, "median": median, "q95": high}


def summary(*, large_runs=400, cut_short=0.0, infectious=("I",)):
    peak = {
        "A": {"size": spread(1, 2, 3), "day": spread(4, 5, 6)},
        "I": {"size": spread(20, 30, 45), "day": spread(25, 40, 70)},
    }
    large = {"cases": spread(900, 1200, 1500), "deaths": spread(0, 1, 3), "peak": peak}
    large = large if large_runs else dict.fromkeys(large)
    large |= {"runs": large_runs, "probability": large_runs / 1000}
    return {
        "run": {"days": 365, "runs": 1000, "large": 200.3},
        "network": {"people": 2003},
        "model": {"infected": list(infectious), "infectious": list(infectious)},
        "strategies": {"baseline": {"cases": spread(1, 3, 12), "cut_short": cut_short, "large": large}},
    }


def test_headline_describes_the_large_outbreaks_apart():
    assert words.headline(summary()) == [
        "A large outbreak (201 infections or more, after the first cases) happened in 40% of 1,000 simulated runs.",
        "A large outbreak typically infects 1,200 of the 2,003 people "
        "(900 to 1,500 in 9 of 10 large outbreaks).",
        "It typically causes 1 death (0 to 3).",
        "It peaks around day 40 (25 to 70), with 30 people infectious at once (20 to 45).",
    ]


def test_no_large_outbreak_is_not_called_impossible():
    first, second = words.headline(summary(large_runs=0))
    assert "below 0.4%" in first  # Wilson's limit: 3.84 / 1003.84
    assert "infects 3 people" in second


def test_one_of_several_infectious_states_is_not_passed_off_as_all_of_them():
    assert "30 people in state I at once" in words.headline(summary(infectious=("A", "I")))[-1]


def test_headline_says_when_it_rests_on_little_or_was_cut_short():
    *_, few, cut = words.headline(summary(large_runs=3, cut_short=0.25))
    assert "only 3 large outbreaks" in few
    assert "day 365 with 25% of runs still going" in cut


@pytest.mark.parametrize(("hits", "runs"), [(0, 1), (0, 50), (7, 50), (50, 50), (412, 1000)])
def test_chance_interval_matches_scipy(hits, runs):
    expected = binomtest(hits, runs).proportion_ci(method="wilson")
    assert words.chance_interval(hits, runs) == pytest.approx(tuple(expected))


def test_the_terminal_pays_for_no_heavy_import():
    code = "import sys, epiweave.reports.parts.words; print({'pandas', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
