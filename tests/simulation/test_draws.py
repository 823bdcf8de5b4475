"""Each run draws its own values, and is then the run of a scenario that has them as plain numbers."""

from dataclasses import replace

import numpy as np
import pytest
from proofs.checks import assert_law
from scipy import stats
from simulation.random_scenarios import present_of
from simulation.test_reference import assert_equal_to_reference

import epiweave as ew
from epiweave.equations.analysis.network_r0 import NetworkR0
from epiweave.equations.analysis.solve_for_r0 import calibrate
from epiweave.notices import collect_warnings
from epiweave.scenario.resolution import resolve
from epiweave.simulation import blocks
from epiweave.simulation.engine import Engine

X = {"between": [0.2, 0.9]}


def scenario(rate="0.4", stay=3, x=X, clock="continuous", **tables):
    return ew.Scenario(
        **{
            "network": {"kind": "small-world", "size": 30, "degree": 4, "rewire": 0.2},
            "model": {
                "clock": clock,
                "states": ["S", "I", "R"],
                "transitions": [
                    {"from": "S", "to": "I", "by": "I", "rate": rate},
                    {"from": "I", "to": "R", "after": {"dist": "gamma", "mean": stay, "sd": 1}},
                ],
            },
            "parameters": {"x": x},
            "start": {"I": 2},
            "run": {"days": 8, "runs": 6},
        }
        | tables
    )


USES = {
    "rate": {"rate": "x"},
    "duration": {"stay": "5 * x"},
    "trait": {"traits": {"susceptibility": "x", "infectiousness": "1 + x"}},
    "start": {"start": {"I": "9 * x"}},
    "season": {"rate": "x * (1 + cos(t)) / 2"},
    "shape of a season": {"rate": "0.5 + cos(t * x) / 2", "clock": "daily"},
    "day of a change": {"rate": "0.5 if t < 5 * x else 0.1"},
    "hidden day of a change": {"rate": "0.5 if t * x < 2 else 0.1 * x"},
}


@pytest.mark.parametrize("use", USES)
def test_a_drawn_value_reaches_everything_as_in_the_plain_engine(use, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_RUNS", 2)
    assert_equal_to_reference(scenario(**USES[use]), runs=3)


def test_a_drawn_shape_in_time_is_followed_closely_on_a_coarser_grid():
    resolved = resolve(scenario("exp(-x * t)", run={"days": 365}))
    block, _ = Engine.of(resolved).blocks.of(0)
    schedule, slot = block.inputs.schedule, block.own.slots[20, block.inputs.transmissions[0]["rate"]]
    assert len(schedule.edges) < 365 * 2
    times, x = np.linspace(0, 20, 999), resolved.drawn(20, 1)["x"]
    built_up = np.interp(times, schedule.edges, schedule.cumulative[slot["offset"] :][: len(schedule.edges)])
    assert built_up == pytest.approx((1 - np.exp(-x * times)) / x, abs=2e-3)


def test_each_run_is_that_of_a_scenario_with_its_values_and_replays_from_the_folder(tmp_path):
    tables = {"rate": "x", "demand": {"beds": {"states": "I", "per_day": "x"}}}
    ew.simulate(scenario(**tables), workers=2).save(tmp_path / "out", report=False)
    result = ew.load_results(tmp_path / "out")
    assert result.runs["x"].nunique() == 6
    for run in (0, 5):
        row = result.runs.iloc[run]
        alone = ew.simulate(scenario(x=row["x"], **tables))
        assert row.drop("x").tolist() == pytest.approx(alone.runs.iloc[run].tolist())
        assert result.events(run)["time"].tolist() == pytest.approx(alone.events(run)["time"].tolist())


def test_the_bytes_do_not_depend_on_threads_or_on_the_number_of_runs(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_WITH_OWN_JUMPS", 16)
    drawn = scenario(**USES["day of a change"])
    many, few = ew.simulate(drawn, runs=70, workers=3).runs, ew.simulate(drawn, runs=40, workers=1).runs
    assert many[:40].to_csv() == few.to_csv()


@pytest.mark.parametrize(
    ("x", "law"),
    [
        (X, stats.uniform(0.2, 0.7)),
        ({"dist": "gamma", "mean": 2, "sd": 1}, stats.gamma(4, scale=0.5)),
        ({"dist": "normal", "mean": 5, "sd": 1}, stats.norm(5, 1)),
        ({"dist": "beta", "mean": 0.25, "sd": stats.beta(2, 6).std()}, stats.beta(2, 6)),
        ({"dist": "lognormal", "mean": np.exp(0.125), "sd": stats.lognorm(0.5).std()}, stats.lognorm(0.5)),
    ],
)
def test_the_draws_have_their_distribution(x, law):
    resolved = resolve(scenario("x", x=x))
    assert_law(resolved.drawn(0, 5000)["x"], law.cdf)
    assert resolved.parameters.shared["x"].number == pytest.approx(law.mean())


def test_the_rows_of_a_file_stay_together(tmp_path):
    (tmp_path / "draws.csv").write_text("x,y\n0.1,10\n1,1\n0.5,2\n")
    run = {"draws": str(tmp_path / "draws.csv")}
    drawn = resolve(scenario("x * z", "y", parameters={"x": X, "y": 1, "z": 1}, run=run)).drawn(0, 50)
    assert drawn.keys() == {"x", "y"}
    assert set(zip(*drawn.values(), strict=True)) == {(0.1, 10), (1, 1), (0.5, 2)}


def test_a_run_from_today_has_the_values_of_its_draw():
    ill = [(0, 1, -1, True, True)]
    resolved = replace(resolve(scenario("x")), present=present_of(ill, ill, x=[0.0, 1000.0]))
    assert Engine.of(resolved).run(0, 4).outcomes["cases"].tolist() == [1, 30, 1, 30]


@pytest.mark.parametrize(
    "parameters",
    [
        {"beta": {"r0": {"between": [0, 3.05]}, "of": "typical"}},
        {"beta": {"r0": 1.5}, "infectious_mean": {"between": [2, 9]}, "fatality": X},
        {"beta": {"r0": {"between": [1.2, 2.5]}}, "infectious_mean": {"dist": "gamma", "mean": 4, "sd": 1}},
        {"beta": 0.3, "infectious_mean": {"r0": {"between": [1.2, 2.5]}}},
    ],
)
def test_each_draw_has_its_r0(parameters):
    unsolved = resolve(ew.load("marburg-village").replace(parameters=parameters))
    resolved, network = calibrate(unsolved), NetworkR0(unsolved)
    r0_of = network.typical if unsolved.calibration.of == "typical" else network.radius
    assert resolved.doubt.rate
    for unit in np.random.default_rng(5).random((12, resolved.doubt.dimensions)):
        values = resolved.doubt.at(unit)
        assert r0_of(resolved.with_parameters(values)) == pytest.approx(values.get("r0", 1.5), rel=0.01)


@pytest.mark.slow
def test_an_r0_that_moves_in_steps_is_solved_draw_by_draw(monkeypatch):
    monkeypatch.setattr("epiweave.equations.analysis.solve_for_r0._SOLVED_DRAWS", 4)
    steps = scenario("beta * (1 if x < 0.55 else 4)", parameters={"beta": {"r0": 1.5}, "x": X})
    with collect_warnings(forward=False) as warnings:
        drawn = calibrate(resolve(steps)).drawn(0, 30)
    assert np.ptp(drawn["beta"] * np.where(drawn["x"] < 0.55, 1, 4)) < 1e-7
    assert any("share 4 draws" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"between": [2, 1]}, r"parameters.x.between: .* Write \[1, 2\]"),
        ({"between": [-1, 2]}, "parameters.x: can draw x = -1, which is impossible"),
        ({"dist": "normal", "mean": 1, "sd": 0.5}, "impossible.*use gamma"),
        ({"between": [-1, 1e9]}, "parameters.x: can draw x = -1"),
        ({"dist": "beta", "mean": 0.5, "sd": 0.5}, "parameters.x.sd: .* below 0.5"),
        ({"dist": "gamma", "mean": 0, "sd": 1}, "parameters.x.mean: .* above 0"),
        ({"dist": "gama", "mean": 1, "sd": 1}, "Did you mean 'gamma'"),
        ({"r0": {"between": [1, 9]}}, "parameters.x.r0: .*out of reach"),
        ({"r0": {"between": [1, 3.9]}}, "parameters.x.r0: reaches 3.9, which is out of reach"),
        ({"r0": {"between": [-1, 2]}}, "an R0 is 0 or more"),
    ],
)
def test_an_impossible_distribution_is_refused(x, message):
    with pytest.raises(ew.InputError, match=message):
        ew.simulate(scenario("x", x=x))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,rate\n1,1\n", "line 1: the column 'rate' is no parameter"),
        ("x\n1\n-2\n", "run.draws: can draw x = -2"),
        ("x\n1\nmany\n", "line 3: the value of x is 'many'"),
        ("x\n", "draws.csv: "),
    ],
)
def test_a_bad_file_of_draws_is_refused(text, message, tmp_path):
    (tmp_path / "draws.csv").write_text(text)
    with pytest.raises(ew.InputError, match=message):
        ew.simulate(scenario("x", run={"draws": str(tmp_path / "draws.csv")}))
