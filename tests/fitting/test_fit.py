import tomllib

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import epiweave as ew
from epiweave.fitting import cautions, maximum_likelihood
from epiweave.fitting.curves import Curves
from epiweave.fitting.fit_table import read_problem
from epiweave.fitting.goodness import goodness
from epiweave.fitting.likelihoods import Noise
from epiweave.notices import collect_warnings
from epiweave.scenario.scenario import as_spec
from epiweave.tables.counts.series import Series

SIZE, DAYS = 1000, np.arange(1.0, 13)
INFECTION = {"from": "S", "to": "I", "by": "I", "rate": "beta"}
RECOVERY = {"from": "I", "to": "R", "rate": "gamma"}


def sir(days, beta=1.2, gamma=0.4):
    """S and I by an independent solver."""

    def slopes(_time, y):
        return [-beta * y[0] * y[1] / SIZE, beta * y[0] * y[1] / SIZE - gamma * y[1]]

    return solve_ivp(slopes, (0, days[-1]), [SIZE - 5, 5], t_eval=days, rtol=1e-10, atol=1e-10).y


@pytest.fixture(autouse=True)
def short_chain(monkeypatch):
    monkeypatch.setattr(maximum_likelihood, "_BURN_IN", 2)
    monkeypatch.setattr(maximum_likelihood, "_KEPT", 8)


@pytest.fixture
def scenario(tmp_path):
    def make(counts, days=DAYS, *, ways=(INFECTION, RECOVERY), parameters=None, model=None, **fit):
        path = tmp_path / "cases.csv"
        rows = (f"{day},{count}\n" for day, count in zip(days, counts, strict=False))
        path.write_text("day,cases\n" + "".join(rows))
        defaults = {"observe": [{"column": "cases", "present": "I"}], "estimate": {"beta": [0.1, 5]}}
        return ew.Scenario(
            network={"kind": "well-mixed", "size": SIZE},
            model={"states": ["S", "I", "R"], "transitions": list(ways), **(model or {})},
            parameters={"beta": 2, "gamma": 0.4, **(parameters or {})},
            start={"I": 5},
            fit={"file": str(path), "time": "day", "likelihood": "normal", **defaults, **fit},
        )

    return make


def seen(kind, **more):
    return [{"column": "cases", kind: "I", **more}]


@pytest.mark.parametrize("kind", ["present", "new", "total"])
def test_expected_counts_match_an_independent_solver(scenario, kind):
    days = 7 * np.arange(1.0, 5)
    susceptible, ill = sir(np.append(0, days), beta=0.7)
    truth = {"present": ill[1:], "new": -np.diff(susceptible), "total": SIZE - susceptible[1:]}[kind]
    curves = Curves(read_problem(as_spec(scenario(truth, days, observe=seen(kind, scale=0.5)))))
    assert curves.expected(np.array([0.7])) == pytest.approx(truth / 2, rel=1e-6)


def test_a_gamma_stay_matches_a_chain_of_stages(scenario):
    def slopes(_time, y):
        new = 1.2 * y[0] * (y[1] + y[2]) / SIZE
        return [-new, new - y[1], y[1] - y[2]]

    truth = solve_ivp(slopes, (0, 12), [SIZE - 5, 5, 0], t_eval=DAYS, rtol=1e-9).y[1:].sum(axis=0)
    stay = {"from": "I", "to": "R", "after": {"dist": "gamma", "mean": 2, "sd": 2**0.5}}
    problem = read_problem(as_spec(scenario(truth, ways=[INFECTION, stay])))
    assert problem.box.values(maximum_likelihood.most_likely(problem)[1].point) == pytest.approx(
        [1.2], rel=1e-3
    )


@pytest.mark.parametrize("likelihood", ["normal", "poisson", "negative-binomial"])
def test_the_rate_share_and_start_are_recovered_without_noise(scenario, likelihood):
    counts = -0.3 * np.diff(sir(np.arange(13) + 2.5)[0])
    given = scenario(
        counts,
        parameters={"share": 0.9, "lead": 10},
        observe=seen("new", scale="share"),
        origin="lead",
        likelihood=likelihood,
        estimate={"beta": [0.1, 5], "share": [0.01, 1], "lead": [1, 20]},
    )
    problem = read_problem(as_spec(given))
    best = maximum_likelihood.LikelihoodSearch(Curves(problem)).optima(starts=2, screened=16)[0]
    assert problem.box.values(best.point) == pytest.approx([1.2, 0.3, 3.5], rel=1e-3)


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        (Noise("normal", 2.5), lambda means: stats.norm(means, 2.5).logpdf),
        (Noise("poisson"), lambda means: stats.poisson(means).logpmf),
        (Noise("negative-binomial", 3.0), lambda means: stats.nbinom(3, 3 / (3 + means)).logpmf),
    ],
)
def test_likelihoods_match_scipy(noise, law):
    counts, means = np.array([0.0, 1, 7, 250]), np.array([0.5, 3, 7, 180])
    assert noise.cost(counts, means) == pytest.approx(-law(means)(counts).sum())
    deviance = 2 * (noise.cost(counts, means) - noise.cost(counts, counts))
    assert (noise.residuals(counts, means) ** 2).sum() == pytest.approx(deviance)


@pytest.mark.parametrize("likelihood", ["normal", "poisson"])
def test_the_interval_of_a_share_matches_its_closed_form(scenario, likelihood):
    curve = sir(DAYS)[1]
    counts = np.random.default_rng(1).poisson(0.3 * curve)
    given = scenario(
        counts,
        parameters={"beta": 1.2, "share": 0.9},
        observe=seen("present", scale="share"),
        likelihood=likelihood,
        estimate={"share": [0.01, 1]},
    )
    if likelihood == "normal":  # regression through the origin
        best = curve @ counts / (curve @ curve)
        half = stats.t.ppf(0.975, 11) * np.sqrt(((counts - best * curve) ** 2).sum() / 11 / (curve @ curve))
        ends = [best - half, best + half]
    else:
        best, rise = counts.sum() / curve.sum(), stats.chi2.ppf(0.95, 1) / 2 / counts.sum()
        ends = [best * brentq(lambda x: x - 1 - np.log(x) - rise, *side) for side in ((0.1, 1), (1, 10))]
    found = ew.fit(given).summary["estimates"]["share"]
    assert found["value"] == pytest.approx(best, rel=1e-4)
    assert [found["low"] - best, found["high"] - best] == pytest.approx(np.array(ends) - best, rel=0.01)


def test_goodness_by_hand():
    series = Series("", "new", DAYS[:3], np.array([1.0, 2, 1]), np.ones(3), 1, dated=False)
    assert goodness(series, np.array([2.0, 2, 4])) == pytest.approx(
        {"correlation": -0.5, "ks_distance": 0.25}
    )


@pytest.mark.parametrize(
    ("counts", "fit", "words"),
    [
        ([1, 2, 3], {}, "too few"),
        ([0] * 12, {}, "zero"),
        (DAYS, {"estimate": {"bta": [0, 1]}}, "not a parameter that the model uses.*beta"),
        (
            DAYS,
            {"parameters": {"idle": 1}, "estimate": {"idle": [0, 1]}},
            "not a parameter that the model uses",
        ),
        (DAYS, {"estimate": {"beta": [2, 1]}}, "lower bound"),
        (DAYS, {"estimate": {"beta": [-2, -1]}}, "no values within these bounds"),
        (DAYS, {"origin": 3}, "after the first observation"),
        (DAYS, {"origin": "2020-01-01"}, "day numbers"),
        (DAYS, {"observe": [{"column": "cases"}]}, "exactly one"),
        (DAYS, {"observe": [{"column": "cases", "new": "J"}]}, "J"),
    ],
)
def test_bad_input_is_refused(scenario, counts, fit, words):
    with pytest.raises(ew.InputError, match=words):
        ew.fit(scenario(counts, **fit))


def warnings_of(given):
    return " ".join(ew.fit(given).summary["warnings"])


def test_an_estimate_on_a_bound_and_a_cumulative_series_are_flagged(scenario):
    said = warnings_of(scenario(SIZE - sir(DAYS)[0], observe=seen("total"), estimate={"beta": [0.1, 1]}))
    assert "beta sits on its upper bound" in said
    assert "Cumulative counts" in said


def test_two_factors_of_one_rate_cannot_be_told_apart(scenario):
    given = scenario(
        sir(DAYS)[1].round(),
        ways=[{**INFECTION, "rate": "beta * contacts"}, RECOVERY],
        parameters={"contacts": 1},
        likelihood="poisson",
        estimate={"beta": [0.1, 5], "contacts": [0.1, 5]},
    )
    assert "cannot tell beta and contacts apart" in warnings_of(given)


@pytest.mark.parametrize(
    ("residuals", "words"), [([3, -3] * 6, "as much as Poisson"), ([1] * 6 + [-1] * 6, "long stretches")]
)
def test_residuals_that_make_intervals_too_narrow_are_flagged(scenario, residuals, words):
    problem = read_problem(as_spec(scenario(DAYS, likelihood="poisson")))
    with collect_warnings(forward=False) as said:
        cautions.of_residuals(problem, np.array(residuals, dtype=float))
    (only,) = said
    assert words in only


@pytest.mark.parametrize(
    ("recovery", "model"),
    [
        ({"rate": "gamma * (1 - k * t)"}, {}),
        ({"rate": "gamma if t < 11.9 else gamma - 5 * k"}, {}),
        ({"probability": "k * t"}, {"clock": "daily"}),
    ],
)
def test_a_value_that_leaves_its_range_late_gives_no_curve(scenario, recovery, model):
    ways = [INFECTION, {"from": "I", "to": "R", **recovery}]
    given = scenario(DAYS, ways=ways, model=model, parameters={"k": 0}, estimate={"k": [0, 1]})
    curves = Curves(read_problem(as_spec(given)))
    assert curves.expected(np.array([0.07])) is not None
    assert curves.expected(np.array([0.092])) is None


def test_a_rate_driven_to_zero_is_flagged_and_ends_the_fitted_scenario(scenario, tmp_path):
    ways = [{**INFECTION, "rate": "beta * (1 - k * t)"}, RECOVERY]
    result = ew.fit(scenario([9, 8] + [1] * 10, ways=ways, parameters={"k": 0}, estimate={"k": [0, 1]}))
    assert result.summary["estimates"]["k"]["value"] == pytest.approx(1 / 12, abs=1e-3)
    assert "bound of the model itself" in " ".join(result.summary["warnings"])
    result.save(tmp_path / "out")
    assert ew.solve(tmp_path / "out" / "fitted.toml").daily["day"].max() == 12


def test_the_result_moves_with_its_network_and_reopens(scenario, tmp_path):
    network = ew.Network.from_networkx(nx.cycle_graph(200))
    result = ew.fit(scenario(sir(DAYS)[1].round() // 5).replace(network=network))
    result.save(tmp_path / "out")
    (tmp_path / "cases.csv").unlink()
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    beta, r0 = result.summary["estimates"]["beta"], result.summary["r0"]
    assert r0["mean_field_interval"] == pytest.approx(
        [2 * beta[end] / 0.4 for end in ("low", "high")], rel=1e-3
    )
    assert tomllib.loads((folder / "fitted.toml").read_text())["parameters"]["beta"] == beta["value"]
    assert ew.solve(folder / "fitted.toml").summary["r0"]["mean_field"] == pytest.approx(r0["mean_field"])
    assert ew.load_results(folder).summary["estimates"] == result.summary["estimates"]
    assert "Residuals of cases" in (folder / "report.html").read_text()
