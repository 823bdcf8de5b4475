"""A gamma of infectiousness gives the offspring and the R0 that theory says."""

import numpy as np
import pytest
from proofs.checks import assert_frequencies, assert_mean
from scipy import stats

import epiweave as ew


def scenario(k, network, beta, *, infects_into="R", clock="continuous", **tables):
    transitions = [
        {"from": "S", "to": infects_into, "by": "I", "rate": "beta"},
        {"from": "I", "to": "R", "after": {"dist": "fixed", "mean": 2}},
    ]
    return ew.Scenario(
        network=network,
        model={"clock": clock, "states": ["S", "I", "R"], "infected": "I", "transitions": transitions},
        parameters={"beta": beta, "k": k},
        traits={"dispersion": "k"},
        start={"I": 1},
        **tables,
    )


MIXED = {"kind": "well-mixed", "size": 100_000, "degree": 1}
REGULAR = {"kind": "ring", "size": 200, "degree": 6}


@pytest.mark.parametrize(("k", "clock"), [(0.16, "continuous"), (3, "daily")])
def test_offspring_is_negative_binomial(k, clock):
    offspring = ew.simulate(scenario(k, MIXED, 1.25, clock=clock), runs=10_000).runs["infections"]
    law = stats.nbinom(k, k / (k + 2.5))
    assert_frequencies(
        np.bincount(offspring.clip(0, 30), minlength=31), [*law.pmf(range(30)), law.sf(29)], 10_000
    )


def test_each_run_has_its_own_dispersion_when_that_is_in_doubt():
    runs = ew.simulate(scenario({"between": [0.05, 2]}, MIXED, 1.25), runs=5000).runs
    surprise = (runs["infections"] == 0) - (1 + 2.5 / runs["k"]) ** -runs["k"]
    for chosen in runs["k"] < 0.3, runs["k"] > 1:
        assert_mean(surprise[chosen], 0)


@pytest.mark.parametrize("k", [0.01, 0.16, 1, 30, 1e6])
@pytest.mark.parametrize("beta", [0.01, 0.4, 50])
def test_r0_allows_for_a_superspreader_running_out_of_contacts(k, beta):
    r0 = ew.solve(scenario(k, REGULAR, beta, infects_into="I", run={"days": 1})).summary["r0"]
    expected = 5 * (1 - (1 + 2 * beta / k) ** -k)
    assert (r0["typical"], r0["network"]) == pytest.approx((expected, expected), rel=1e-5)


def test_a_rate_solved_for_r0_gives_it_in_the_runs():
    solved = scenario(0.3, REGULAR, {"r0": 2, "of": "typical"}, infects_into="I")
    beta = ew.simulate(solved, runs=1).summary["model"]["parameters"]["beta"]
    assert_mean(ew.simulate(scenario(0.3, REGULAR, beta), runs=10_000).runs["infections"], 2 * 6 / 5)


def test_what_cannot_follow_it_says_so():
    given = scenario(0.3, REGULAR, 0.2, infects_into="I")
    assert any("traits.dispersion" in each for each in ew.solve(given).summary["warnings"])
    with pytest.raises(ew.InputError, match=r"pair equations cannot .* traits\.dispersion"):
        ew.solve(given.replace(solve={"method": "pairs"}))


@pytest.mark.parametrize("k", [0, -1, {"between": [0, 1]}])
def test_an_impossible_dispersion_is_refused(k):
    with pytest.raises(ew.InputError, match=r"must be from 0\.01"):
        ew.simulate(scenario(k, REGULAR, 0.2), runs=1)
