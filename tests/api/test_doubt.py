"""What the verbs make of parameters in doubt."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import epiweave as ew
from epiweave.api.sources import open_outbreak
from epiweave.simulation.doubt import lowest

UNIT = {"between": [0, 1]}


def stars(*strategies, runs=4000):
    """Two first cases with ten contacts each. One infects a share p of them, and the other a share q."""
    links = pd.DataFrame(
        [(hub, f"{hub}{leaf}") for hub in "ab" for leaf in range(10)], columns=["source", "target"]
    )
    ways = [{"from": "S", "to": "R", "by": state, "probability": p} for state, p in (("A", "p"), ("B", "q"))]
    ways += [{"from": state, "to": "R", "after": {"dist": "fixed", "mean": 1}} for state in "AB"]
    return ew.Scenario(
        network=ew.Network.from_pandas(links),
        model={
            "clock": "daily",
            "states": ["S", "A", "B", "R"],
            "infected": ["A", "B", "R"],
            "transitions": ways,
        },
        parameters={"p": UNIT, "q": {"between": [0.2, 0.4]}},
        start={"A": ["a"], "B": ["b"]},
        strategies=[{"name": name, "actions": [{"do": "isolate", "who": who}]} for name, who in strategies],
        run={"runs": runs, "days": 3},
    )


def test_shares_and_chances_of_being_best_are_over_the_doubt_and_not_over_luck(tmp_path):
    result = ew.simulate(stars(("a", ["a"]), ("b", ["b"]), ("a again", ["a"]), ("one of a's", ["a0"])))
    p, q = 100 / 12, 4 / 12
    variance = p + q + 10 / 6 + 10 * (0.3 * 0.7 - 0.04 / 12)
    shares = {name: each["share"] for name, each in result.summary["doubt"].items()}
    assert shares == pytest.approx({"p": p / variance, "q": q / variance}, abs=0.025)
    # Isolating b is better where p < q.
    best = {name: each["best"] for name, each in result.summary["strategies"].items()}
    assert best == pytest.approx(
        {"baseline": 0, "a": 0.35, "b": 0.3, "a again": 0.35, "one of a's": 0}, abs=0.03
    )
    result.save(tmp_path / "out")
    report = (tmp_path / "out" / "report.html").read_text()
    assert "ranges show chance and the doubt about p and q" in report
    assert "so it is the one to measure better" in report


def test_a_strategy_that_is_always_better_on_average_is_best_however_often_luck_hides_it():
    random = np.random.default_rng(1)
    ranks = random.random((3, 5000))
    outcomes = random.poisson(100 * (1 + ranks[0, :, None]) + [0, 3])
    assert (outcomes[:, 0] > outcomes[:, 1]).mean() > 0.4
    assert lowest(ranks, outcomes, 5000)[0] > 0.95


@pytest.mark.slow
def test_the_plan_is_for_the_draws_and_not_for_their_mean():
    """A dose for a saves 4 whatever the rate. One for b saves 1, 1.9 or 12, which is 5.6 on average."""
    links = [("a", f"a{leaf}", 1000) for leaf in range(3)] + [("c", f"c{leaf}", 1) for leaf in range(10)]
    links += [("first", "a", 1000), ("first", "b", 1000), ("b", "c", 1)]
    scenario = ew.Scenario(
        network=ew.Network.from_pandas(pd.DataFrame(links, columns=["source", "target", "weight"])),
        model={
            "states": ["S", "I", "R"],
            "transitions": [
                {"from": "S", "to": "I", "by": "I", "rate": "0.02 if x < 0.4 else 0.3 if x < 0.6 else 9"},
                {"from": "I", "to": "R", "after": {"dist": "fixed", "mean": 1}},
            ],
        },
        parameters={"x": UNIT},
        start={"I": ["first"]},
        run={"runs": 20, "days": 20},
    )
    assert ew.plan(scenario, doses=1).plan["person"].tolist() == ["b"]
    assert ew.plan(scenario.replace(parameters={"x": 0.5}), doses=1).plan["person"].tolist() == ["a"]


def mixed(r0):
    return ew.Scenario(
        network={"kind": "well-mixed", "size": 1000},
        model={"use": "sir"},
        parameters={"beta": {"r0": r0}, "gamma": 0.5},
        start={"I": 1},
        run={"days": 200, "runs": 30},
    )


@pytest.mark.slow
def test_solve_gives_its_numbers_at_the_means_and_bands_from_the_draws():
    def final_size(r0):
        return optimize.brentq(lambda size: 1000 - 999 * np.exp(-r0 * size / 1000) - size, 1, 1000)

    result = ew.solve(mixed({"between": [1.5, 3]}))
    bands, last = result.summary["strategies"]["baseline"]["bands"]["cases"], result.daily.iloc[-1]
    assert result.summary["cases"] == pytest.approx(final_size(2.25), rel=1e-4)
    assert [bands["q05"], bands["q95"]] == pytest.approx([final_size(1.575), final_size(2.925)], rel=1e-3)
    assert [last["mean"], last["q05"]] == pytest.approx([final_size(2.25), final_size(1.575)], rel=1e-3)


def test_a_sweep_draws_in_its_runs_and_says_when_it_does_not():
    scenario, vary = mixed({"between": [1.5, 3]}), {"start.I": [1, 5]}
    simulated = ew.sweep(scenario, vary=vary)
    assert simulated.sweep["cases"][0] == ew.simulate(scenario).runs["cases"].mean()
    assert simulated.summary["provenance"]["scenario"]["parameters"]["beta"]["r0"] == {"between": [1.5, 3]}
    solved = ew.sweep(scenario, vary=vary, method="equations").summary
    assert "doubt" not in solved
    assert any("holds r0 at the mean" in warning for warning in solved["warnings"])


@pytest.mark.slow
def test_a_fit_hands_its_draws_on_unless_a_value_is_set(tmp_path):
    counts = ew.solve(mixed(2)).new_cases[1:30]
    counts.assign(cases=np.random.default_rng(1).poisson(counts["mean"])).to_csv(tmp_path / "counts.csv")
    table = {
        "file": str(tmp_path / "counts.csv"),
        "time": "day",
        "observe": [{"column": "cases", "new": "I"}],
    }
    scenario = mixed(2).replace(
        parameters={"beta": 1, "gamma": {"between": [0.4, 0.6]}}, fit=table | {"estimate": {"beta": [0.1, 5]}}
    )
    fit = ew.fit(scenario)
    fit.save(tmp_path / "fit", report=False)
    assert any("holds gamma at the mean" in warning for warning in fit.summary["warnings"])
    result = ew.simulate(tmp_path / "fit" / "fitted.toml")
    assert list(result.summary["doubt"]) == ["beta"]
    assert result.runs["beta"].nunique() > 20
    assert set(result.runs["beta"].round(9)) <= set(fit.draws["beta"].round(9))
    swept = ew.sweep(tmp_path / "fit" / "fitted.toml", vary={"parameters.beta": [0, 5]})
    assert swept.sweep["infections"][0] == 0
    assert any("draws in draws.csv are not used" in warning for warning in swept.summary["warnings"])


@pytest.mark.parametrize(("text", "r0"), [("1.3-2.5", {"between": [1.3, 2.5]}), ("2", 2), ("15e-1", 1.5)])
def test_r0_on_the_command_line_may_be_a_range(text, r0):
    assert open_outbreak("marburg-village", r0=text).scenario.given("parameters.beta.r0") == r0


@pytest.mark.parametrize("text", ["2.5-1.3", "1-", "-1", "1-2-3", "two", "1-inf"])
def test_a_bad_range_on_the_command_line_is_refused(text):
    with pytest.raises(ew.InputError, match=r"as in --r0 1\.3-2\.5"):
        open_outbreak("marburg-village", r0=text)
