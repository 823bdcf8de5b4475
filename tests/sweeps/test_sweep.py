import numpy as np
import pytest
from scipy.optimize import brentq

import epiweave as ew
from epiweave.sweeps.design import Design, read_axes

SIR = ew.Scenario(
    network={"kind": "well-mixed", "size": 10_000},
    model={"use": "sir"},
    parameters={"beta": 0.5, "gamma": 0.25},
    start={"I": 10},
    run={"days": 400},
)
VILLAGE = ew.Scenario(
    network={"kind": "small-world", "size": 120, "degree": 4},
    model={"use": "sir"},
    parameters={"beta": 0.3, "gamma": 0.2},
    start={"I": 2},
    strategies=[{"name": "jab", "actions": [{"do": "vaccinate", "who": "degree", "count": 10}]}],
    run={"runs": 40},
)


def test_each_point_of_the_equations_has_its_final_size():
    found = ew.sweep(SIR, vary={"parameters.beta": "0.4:0.7:0.1"}, method="equations").sweep
    assert found["parameters.beta"].tolist() == [0.4, 0.5, 0.6, 0.7]
    for beta, cases in zip(found["parameters.beta"], found["cases"], strict=True):
        share = brentq(lambda z, r0=beta / 0.25: 1 - z - 0.999 * np.exp(-r0 * z), 0.01, 1)
        assert cases == pytest.approx(10_000 * share, rel=1e-5)


def test_each_point_is_the_simulation_with_those_values_and_the_same_luck():
    doses = "strategies.jab.actions.1.count"
    found = ew.sweep(VILLAGE, vary={doses: np.array([0, 30]), "network.degree": range(4, 7, 2)}).sweep
    for (count, degree), rows in found.groupby([doses, "network.degree"]):
        runs = ew.simulate(VILLAGE.with_values({doses: count, "network.degree": degree})).runs
        assert (
            rows.set_index("strategy")["cases"].to_dict()
            == runs.groupby("strategy")["cases"].mean().to_dict()
        )
    assert not found[found[doses] == 0]["averted"].any()


def test_the_indices_of_a_product_on_a_grid_are_exact():
    design = Design(read_axes({"a": [0, 1], "b": [0, 1], "idle": [1, 2, 3]}), None, 1)
    first, total = design.indices(np.array([a * b for a, b, _ in design.points()], float))
    assert first == pytest.approx([1 / 3, 1 / 3, 0])
    assert total == pytest.approx([2 / 3, 2 / 3, 0])


def test_sampled_indices_are_those_of_ishigamis_function():
    design = Design(read_axes(dict.fromkeys("xyz", f"{-np.pi}:{np.pi}")), 4096, 1)
    x, y, z = np.array(design.points()).T
    first, total = design.indices(np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x))
    # Plain Monte Carlo would have a standard error of about 1 / 64.
    assert first == pytest.approx([0.314, 0.442, 0], abs=2 / 64)
    assert total == pytest.approx([0.558, 0.442, 0.244], abs=2 / 64)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("R0=1,2", "parameters.beta.r0"),
        ("strategies.a.actions.1.count=1,2", "[[strategies]]"),
        ("beta=1,2", "parameters.beta"),
        ("parameters.bta=1,2", "parameters.beta"),
        ("network.degre=2,4", "degree"),
        ("parameters.beta=0.1,-1", "-1"),
        ("parameters.beta=2:1:1", "no range"),
        ("parameters.beta=0:1:1e-9", "limit"),
        ("parameters.beta=1,1", "twice"),
        ("parameters.beta", "--vary"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(command, tmp_path, vary, message):
    status, _, errors = command("sweep", "marburg-village", "--vary", vary)
    assert (status, message in errors) == (2, True), errors
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "trace"),
    [
        (["--vary", "network.kind=ring,random", "--vary", "network.degree=4,6"], "heatmap"),
        (["--vary", "network.degree=2:6:2"], "scatter"),
        (["--vary", "parameters.beta=0.1:0.3", "--vary", "start.I=1,2", "--samples", "8"], "scatter"),
    ],
)
def test_a_saved_sweep_opens_and_draws(command, tmp_path, arguments, trace):
    (tmp_path / "s.toml").write_text('network = { kind = "ring", size = 50, degree = 4 }\nmodel.use = "sir"')
    status, _, errors = command("sweep", "s.toml", *arguments, "--runs", 5, "--out", "out")
    assert status == 0, errors
    assert ew.load_results(tmp_path / "out").plot().data[-1].type == trace


def test_the_points_warnings_are_merged_and_tell_of_outbreaks_that_go_on():
    coarse = SIR.with_values({"solve.method": "euler", "run.days": 20})
    warnings = ew.sweep(coarse, vary={"parameters.beta": [0.7, 0.8, 0.9]}, method="equations").summary[
        "warnings"
    ]
    assert sum("Euler steps" in warning for warning in warnings) == 1
    assert sum("still infected on day 20" in warning for warning in warnings) == 1
