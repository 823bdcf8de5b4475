import numpy as np
import pytest
from case_lists import assessed, cases

import epiweave as ew
from epiweave.assessment.serial_interval import on_whole_days
from epiweave.errors import InputError


def test_whole_days_are_those_between_two_random_moments():
    rng = np.random.default_rng(1)
    days = (rng.random(400_000) + 1 + rng.gamma((1.6 / 1.5) ** 2, 1.5**2 / 1.6, 400_000)).astype(int)
    assert on_whole_days(2.6, 1.5, 9) == pytest.approx(np.bincount(days)[:10] / len(days), abs=0.003)


def after(start, end, mean, sd):
    return {"from": start, "to": end, "after": {"dist": "gamma", "mean": mean, "sd": sd}}


def of_model(tmp_path, transitions, rows="a,1,\nb,9,a\n", **observed):
    (tmp_path / "cases.csv").write_text("id,onset,infector\n" + rows)
    model = {"states": ["S", "E", "P", "I", "R"], "transitions": transitions}
    scenario = ew.Scenario(model=model, observed={"cases": str(tmp_path / "cases.csv"), **observed})
    return ew.assess(scenario).summary["observed"]["serial_interval"]


def course(*infectious):
    infection = {"from": "S", "to": "E", "by": list(infectious), "rate": 0.3}
    return [infection, after("E", "P", 6, 2), after("P", "I", 2, 1), after("I", "R", 4, 2)]


def test_a_models_interval_is_an_incubation_and_the_wait_to_transmit(tmp_path):
    # The wait has the moments E[X^2] / 2 E[X] and E[X^3] / 3 E[X], where X is the infectious period.
    wait, squared = 20 / 8, 120 / 12
    found = of_model(tmp_path, course("I"), state="I")
    assert found["source"] == "disease"
    assert found["mean"] == pytest.approx(8 + wait, abs=0.05)
    assert found["sd"] == pytest.approx(np.sqrt(5 + squared - wait**2 + 1 / 6), abs=0.05)


def test_transmission_before_onset_shortens_it(tmp_path):
    # Those who are long in P infect more, so an infector's time there is E[P X] / E[X].
    expected = 8 + 41 / 12 - 13 / 6
    assert of_model(tmp_path, course("P", "I"), state="I")["mean"] == pytest.approx(expected, abs=0.05)


def test_an_infector_who_fell_ill_later_than_the_model_allows_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3: the infector \(line 2\) fell ill 2 days after.*blank"):
        of_model(tmp_path, course("I"), "a,5,\nb,3,a\n", state="I")


def test_without_a_model_a_few_days_are_possible():
    assert "line 3: the case fell ill before" in assessed(cases([5, 3], infector=[-1, 0]), 9, (5, 3))[1]
    with pytest.raises(InputError, match="later than the serial interval allows"):
        assessed(cases([25, 3], infector=[-1, 0]), 30, (5, 3))


def test_pairs_allow_for_the_long_intervals_that_are_not_yet_seen():
    rng = np.random.default_rng(1)
    first = np.floor(60 - rng.exponential(7, 4000) % 60)
    second = first + np.floor(rng.random(4000) + 1 + rng.gamma(81 / 25, 25 / 9, 4000))
    seen = np.flatnonzero(second <= 60)
    assert (second - first)[seen].mean() < 8
    found, _ = assessed(cases(np.r_[first, second[seen]], infector=np.r_[np.full(4000, -1), seen]), 60)
    assert found.basis["serial_interval"]["mean"] == pytest.approx(10, abs=0.7)
