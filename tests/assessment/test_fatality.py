import numpy as np
import pytest
from case_lists import assessed, cases
from scipy import stats


def test_with_every_outcome_known_it_is_the_binomials_posterior():
    died = np.arange(20) < 6
    listed = cases(np.zeros(20), died=died, recovered=~died, outcome_day=8 + np.arange(20) % 5)
    found = assessed(listed, 15)[0].now["fatality"]
    expected = stats.beta(6.5, 14.5).ppf([0.05, 0.5, 0.95])
    assert [found["q05"], found["median"], found["q95"]] == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize(("recorded", "dated"), [(0, True), (0.5, True), (1, True), (0, False)])
def test_deaths_that_are_still_to_come_are_allowed_for(recorded, dated):
    rng = np.random.default_rng(1)
    onset, dies = np.floor(60 - rng.exponential(14, 5000) % 60), rng.random(5000) < 0.4
    end = onset + np.round(rng.gamma(4, np.where(dies, 10, 18) / 4))
    died, recovered = dies & (end <= 60), ~dies & (end <= 60) & (rng.random(5000) < recorded)
    day = np.where((died | recovered) & dated, end, np.nan)
    found, warnings = assessed(cases(onset, died=died, recovered=recovered, outcome_day=day), 60)
    assert found.basis["naive_fatality"] < 0.25
    assert found.now["fatality"]["median"] == pytest.approx(0.4, abs=0.04)
    assert ("fatality assumes" in warnings) != dated


def test_where_deaths_come_later_more_are_still_to_come():
    listed = cases(np.zeros(100), died=np.arange(100) < 10)
    soon, late = (assessed(listed, 14, onset_to_death=days)[0].now["fatality"]["median"] for days in (4, 24))
    assert soon == pytest.approx(0.1, abs=0.01)
    assert late > 0.25
