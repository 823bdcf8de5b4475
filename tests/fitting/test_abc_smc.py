import numpy as np
import pandas as pd
import pytest

import epiweave as ew
from epiweave.fitting import abc_smc

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def fewer_points(monkeypatch):
    monkeypatch.setattr(abc_smc, "POINTS", 160)
    monkeypatch.setattr(abc_smc, "DRAWS", 40)


def with_counts(folder, counts, observe, estimate, **tables):
    pd.DataFrame({"day": np.arange(1, len(counts) + 1), "n": counts}).to_csv(folder / "n.csv", index=False)
    fit = {"file": folder / "n.csv", "observe": [{"column": "n", **observe}], "estimate": estimate}
    return ew.Scenario(fit={**fit, "method": "simulation"}, **tables)


def recoveries(folder, counts):
    return with_counts(
        folder,
        counts,
        {"new": "R"},
        {"gamma": [0.05, 0.9]},
        network={"kind": "well-mixed", "size": 200},
        model={"use": "sir"},
        parameters={"beta": 0, "gamma": 0.5},
        start={"I": 200},
    )


def test_the_posterior_of_a_recovery_rate_is_the_exact_one(tmp_path):
    counts = np.array([49, 43, 25, 22, 17, 9, 10, 5, 7, 3])
    found = ew.fit(recoveries(tmp_path, counts)).summary
    # Each day at risk ends in recovery with chance 1 - exp(-gamma), and the prior is flat.
    rates = np.linspace(0.05, 0.9, 5000)
    survived = (200 - counts.cumsum()).sum()
    logs = counts.sum() * np.log(-np.expm1(-rates)) - rates * survived
    weights = np.exp(logs - logs.max())
    low, middle, high = np.interp([0.025, 0.5, 0.975], weights.cumsum() / weights.sum(), rates)
    # A normal law's 2.5% point has a standard error of 2.7 sd / sqrt(n), and its median of 1.25.
    error = (high - low) / 3.92 / np.sqrt(found["fit"]["effective_sample"])
    estimate = found["estimates"]["gamma"]
    assert estimate["value"] == pytest.approx(middle, abs=4 * 1.25 * error)
    assert [estimate["low"], estimate["high"]] == pytest.approx([low, high], abs=4 * 2.7 * error)


def test_data_that_no_outbreak_resembles_get_a_warning(tmp_path):
    found = ew.fit(recoveries(tmp_path, [0, 0, 0, 0, 0, 0, 0, 1, 150, 40])).summary
    assert any("No simulated outbreak" in warning for warning in found["warnings"])


def test_a_threshold_rule_is_fitted_by_simulation_alike_on_any_number_of_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(abc_smc, "ROUNDS", 2)
    # One infectious neighbour gives P = 0.3, so the wave moves two people a day each way just if resistance < 0.3.
    scenario = with_counts(
        tmp_path,
        [4] * 8,
        {"new": "I"},
        {"threshold": [0, 1]},
        network={"kind": "ring", "size": 60, "degree": 4},
        model={
            "clock": "daily",
            "states": ["S", "I"],
            "transitions": [{"from": "S", "to": "I", "by": "I", "rule": "neighbour-count", "q": 0.3}],
        },
        parameters={"threshold": 0.5},
        traits={"resistance": "threshold"},
        start={"I": 1},
    ).with_values({"fit.method": None})
    one, two = (ew.fit(scenario, workers=workers) for workers in (1, 2))
    assert one.summary["fit"]["method"] == "simulation"
    assert one.draws.equals(two.draws)
    assert one.draws["threshold"].max() < 0.3
    assert one.summary["goodness"]["ks_distance"] == 0
