import tomllib

import numpy as np
import pytest
from scipy import stats

import epiweave as ew
from epiweave.fitting.curves import Curves
from epiweave.fitting.filtering.likelihood import Filter
from epiweave.fitting.filtering.sampler import posterior
from epiweave.fitting.filtering.stages import Chain
from epiweave.fitting.fit_table import read_problem
from epiweave.scenario.scenario import as_spec

COUNTS = np.array([0, 1, 0, 0, 1, 2, 0, 1, 3, 1, 2, 4])
INFECTION = {"from": "S", "to": "I", "by": "I", "rate": "beta"}
RECOVERY = {"from": "I", "to": "R", "rate": 0.2}
VILLAGE = {"kind": "ring", "size": 60, "degree": 4}


@pytest.fixture
def scenario(tmp_path):
    def make(counts=COUNTS, *, ways=(INFECTION,), period=1, seen=None, tables=None, **fit):
        path = tmp_path / "cases.csv"
        path.write_text("day,n\n" + "".join(f"{period * (at + 1)},{n}\n" for at, n in enumerate(counts)))
        states = ["S", "I", "R"] if len(ways) > 1 else ["S", "I"]
        defaults = {"likelihood": "poisson", "estimate": {"beta": [0.05, 0.9]}}
        observe = [{"column": "n", **(seen or {"new": "I"})}]
        given = {
            "network": {"kind": "well-mixed", "size": 10**6},
            "model": {"states": states, "transitions": list(ways)},
            "parameters": {"beta": 0.3},
            "start": {"I": 1},
            "fit": {"file": str(path), "time": "day", "observe": observe, **defaults, **fit},
        }
        return ew.Scenario(**given | (tables or {}))

    return make


def foreseen(given, *values):
    return Filter(read_problem(as_spec(given))).foresee(np.array([values]), np.zeros(1))


def variances(found):
    return found.means + found.means**2 / found.sizes


def yule(rate):
    """With no recovery, the births of a day are negative binomial, given all who came before."""
    return stats.nbinom(1 + COUNTS.cumsum() - COUNTS, np.exp(-rate))


@pytest.mark.parametrize("kind", ["new", "total"])
def test_the_posterior_of_a_pure_birth_process_is_the_exact_one(scenario, kind):
    counts = COUNTS if kind == "new" else 1 + COUNTS.cumsum()
    found = ew.fit(scenario(counts, seen={kind: "I"})).summary
    rates = np.linspace(0.05, 0.9, 4000)
    weights = yule(rates[:, None]).pmf(COUNTS).prod(axis=1)
    exact = np.interp([0.5, 0.025, 0.975], weights.cumsum() / weights.sum(), rates)
    # A normal law's 2.5% point has a standard error of 2.7 sd / sqrt(n).
    error = 2.7 * (exact[2] - exact[1]) / 3.92 / np.sqrt(found["fit"]["effective_sample"])
    assert list(found["estimates"]["beta"].values()) == pytest.approx(exact, abs=3 * error)
    assert (found["fit"]["method"], found["fit"]["reason"]) == ("filter", "the cases are few")


def test_each_count_of_a_pure_birth_process_has_its_exact_law(scenario):
    found = foreseen(scenario(), 0.2)
    assert found.means[0] == pytest.approx(yule(0.2).mean(), rel=0.01)
    # The variance grows twice as fast as the mean, so the midpoint rule errs more on it.
    assert variances(found)[0] == pytest.approx(yule(0.2).var(), rel=0.02)


def test_a_share_of_those_ill_has_the_moments_of_a_thinned_birth_and_death_process(scenario):
    given = scenario(ways=[INFECTION, RECOVERY], period=7, seen={"present": "I", "scale": 0.4})
    found, mean = foreseen(given, 0.3), np.exp(0.7)
    variance = (0.3 + 0.2) / (0.3 - 0.2) * mean * (mean - 1)
    assert found.means[0, 0] == pytest.approx(0.4 * mean, rel=0.01)
    assert variances(found)[0, 0] == pytest.approx(0.16 * variance + 0.24 * mean, rel=0.01)


def test_superspreading_gives_a_case_the_variance_of_its_offspring(scenario):
    ways = [{**INFECTION, "to": "R"}, RECOVERY]
    given = scenario(ways=ways, period=100, seen={"new": "R"}, tables={"traits": {"dispersion": 0.5}})
    found, mean = foreseen(given, 0.4), 0.4 / 0.2
    # Poisson, mixed over an exponential stay times a gamma factor. The case's own recovery adds 1 to the count.
    assert found.means[0, 0] == pytest.approx(1 + mean, rel=0.01)
    assert variances(found)[0, 0] == pytest.approx(mean + mean**2 * (2 * (1 + 1 / 0.5) - 1), rel=0.01)


@pytest.mark.parametrize("elapsed", [{}, {"elapsed": "uniform"}])
def test_the_first_mean_is_that_of_the_equations(scenario, elapsed):
    ways = [
        {**INFECTION, "rate": "beta if t < 4 else beta / 2"},
        {"from": "I", "to": "R", "after": {"dist": "gamma", "mean": 6, "sd": 3}},
    ]
    tables = {
        "network": {"kind": "well-mixed", "size": 40},
        "parameters": {"beta": 0.3, "lead": 1},
        "start": {"I": {"count": 2, **elapsed}},
    }
    estimate = {"beta": [0.05, 0.9], "lead": [1, 20]}
    given = scenario(ways=ways, period=7, tables=tables, origin="lead", estimate=estimate)
    expected = Curves(read_problem(as_spec(given))).expected(np.array([0.4, 9.5]))[0]
    assert foreseen(given, 0.4, 9.5).means[0, 0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("sd", [1.0, 1.7, 3.0, 4.0, 9.0])
def test_a_chain_of_stages_has_the_stays_mean_and_sd(sd):
    chain = Chain.of(np.array([[4.0]]), np.array([[sd]]))
    joining, stays = chain.joining.ravel(), 1 / chain.rates.ravel()
    means, spreads = stays[::-1].cumsum()[::-1], (stays**2)[::-1].cumsum()[::-1]
    assert [joining @ means, joining @ (spreads + means**2) - 16] == pytest.approx([4, sd**2])


def test_the_sampler_finds_a_narrow_bent_ridge():
    def log_likelihood(points):
        first, second = points.T
        return stats.norm(0.5, 0.05).logpdf(first) + stats.norm(first**2, 0.003).logpdf(second)

    found = posterior(log_likelihood, 2, seed=1)
    exact = stats.norm(0.5, 0.05).ppf([0.025, 0.975])
    assert found.effective >= 400
    assert found.quantiles([0.025, 0.975])[:, 0] == pytest.approx(exact, abs=4 * 2.7 * 0.05 / 20)


@pytest.mark.parametrize(
    ("changes", "method"),
    [
        ({"counts": 30 * COUNTS}, "equations"),
        ({"counts": 30 * COUNTS, "method": "filter"}, "filter"),
        ({"counts": COUNTS / 2}, "equations"),
        ({"likelihood": "normal"}, "equations"),
        ({"counts": [2, 5], "period": 7}, "filter"),
    ],
)
def test_the_method_follows_from_the_counts(scenario, changes, method):
    assert read_problem(as_spec(scenario(**changes))).method == method


def test_what_the_filter_cannot_serve_is_refused_or_flagged(scenario):
    daily = {"model": {"clock": "daily", "states": ["S", "I"], "transitions": [INFECTION]}}
    with pytest.raises(ew.InputError, match="cannot serve where time moves in whole days"):
        ew.fit(scenario(tables=daily, method="filter"))
    found = ew.fit(scenario(tables=daily)).summary
    assert found["fit"]["reason"] == "time moves in whole days"
    assert any("too narrow" in each and "fit.method=simulation" in each for each in found["warnings"])


def test_a_network_with_links_gets_a_warning_that_names_the_simulation(scenario):
    found = ew.fit(scenario(tables={"network": VILLAGE})).summary
    assert any("mix evenly" in each and "fit.method=simulation" in each for each in found["warnings"])


def test_bounds_that_the_model_refuses_are_an_error(scenario):
    with pytest.raises(ew.InputError, match="no values within these bounds"):
        ew.fit(scenario(estimate={"beta": [-2, -1]}))


def test_a_count_that_the_model_cannot_give_is_flagged(scenario):
    given = scenario([9, 0, 0, 0], ways=[INFECTION, RECOVERY], seen={"new": "R"})
    assert any("can hardly give" in each for each in ew.fit(given).summary["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("estimate", [{"beta": [0.05, 5]}, {"infectious_mean": [1, 9]}])
def test_a_disease_goes_from_fit_to_plan_with_its_doubt(scenario, tmp_path, estimate):
    tables = {"network": {"kind": "well-mixed", "size": 200}, "model": {"use": "marburg"}, "parameters": {}}
    result = ew.fit(scenario([1, 3, 6], period=7, tables=tables, estimate=estimate))
    result.save(tmp_path / "out")
    path = tmp_path / "out" / "fitted.toml"
    assert isinstance(tomllib.loads(path.read_text())["parameters"]["beta"], float)
    assert ew.solve(path).summary["r0"]["mean_field"] == pytest.approx(result.summary["r0"]["mean_field"])
    planned = ew.plan(ew.load(path).with_values({"run.runs": 40, "run.days": 60}), doses=10)
    (name,) = estimate
    assert planned.runs[name].nunique() > 10
    assert planned.runs[name].isin(result.draws[name]).all()
