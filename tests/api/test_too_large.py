"""Work that cannot fit in memory is refused before it starts, and work that fits is not."""

import tracemalloc

import pytest

import epiweave as ew
from epiweave import memory
from epiweave.networks.generators import KINDS, generate
from epiweave.scenario.resolution import resolve
from epiweave.simulation.footprint import Footprint

DISTANCING = [{"name": f"s{n}", "actions": [{"do": "distance", "reduction": 0.5}]} for n in range(100)]


def scenario(model="sir", **values):
    tables = {
        "network": {"kind": "ring", "size": 50, "degree": 4},
        "model": {"use": model},
        "start": {"I": 10},
    }
    return ew.Scenario(**tables).with_values({key.replace("_", "."): value for key, value in values.items()})


def mixed(size):
    return {"kind": "well-mixed", "size": size}


@pytest.mark.parametrize(
    ("verb", "values", "options", "remedy"),
    [
        (ew.simulate, {"run_runs": 10**8}, {}, "--runs"),
        (ew.simulate, {"run_days": 10**5, "strategies": DISTANCING}, {}, "run.days.*fewer strategies"),
        (ew.simulate, {"network": mixed(10**8)}, {}, "smaller network"),
        (ew.simulate, {"network_size": 40_000, "network_degree": 39_999}, {}, "network.degree"),
        (
            ew.simulate,
            {"model_use": "sis", "parameters_beta": 2, "network": mixed(4000), "run_days": 10**5},
            {},
            "run.days",
        ),
        (ew.plan, {"run_runs": 2 * 10**6}, {"doses": 1}, "--runs"),
        (ew.sweep, {}, {"vary": {"run.runs": [1, 10**8]}}, "--runs"),
        (
            ew.sweep,
            {"strategies": DISTANCING, "run_runs": 1},
            {"vary": {"run.seed": "1:90000:1"}},
            "fewer values",
        ),
        (ew.solve, {"run_days": 8000, "strategies": DISTANCING}, {}, "run.days"),
        (ew.describe, {"network": mixed(10**8)}, {}, "smaller network"),
    ],
)
def test_it_is_refused_at_once_with_the_figure(monkeypatch, verb, values, options, remedy):
    monkeypatch.setenv("EPIWEAVE_MEMORY_GB", "1")
    monkeypatch.setattr("epiweave.simulation.engine.Engine.run", lambda *_: pytest.fail("The work began."))
    with pytest.raises(
        ew.InputError, match=rf"need about [\d.,]+ [GT]B of memory, but 1.0 GB is free.*{remedy}"
    ):
        verb(scenario(**values), **options)


@pytest.mark.parametrize("runs", [100, 101])  # curves kept whole, and in histograms
def test_long_curves_are_refused_only_if_outbreaks_do_last(monkeypatch, runs):
    monkeypatch.setenv("EPIWEAVE_MEMORY_GB", "0.1")
    values = {
        "network_size": 100,
        "run_days": 50_000,
        "run_runs": runs,
        "parameters": {"beta": 0.002, "gamma": 0.0001},
    }
    with pytest.raises(ew.InputError, match=r"Outbreaks here last up to [45].,... days"):
        ew.simulate(scenario("sis", **values))
    assert (
        len(ew.simulate(scenario("sis", **values | {"parameters": {"beta": 0.01, "gamma": 1}})).runs) == runs
    )


def test_large_work_that_fits_is_let_through_on_fewer_threads(monkeypatch):
    monkeypatch.setenv("EPIWEAVE_MEMORY_GB", "2")
    Footprint.of(resolve(ew.load("marburg-village").with_values({"run.runs": 10**6}))).require(tables=True)
    city = Footprint.of(resolve(scenario(network=mixed(10**7))))
    city.require(tables=True)
    threads = city.threads(64)
    assert threads * city.thread() < 2e9 < (threads + 1) * city.thread() + sum(city.gathered().values())


@pytest.mark.parametrize(("size", "degree"), [(100_000, 4), (10_000, 40), (2000, 150)])
@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"well-mixed"}))
def test_a_generators_estimate_is_near_its_peak(monkeypatch, kind, size, degree):
    generate(kind, size=20, degree=4, rewire=None, seed=1)
    estimates = []
    monkeypatch.setattr(memory, "require", lambda needed, *_, **__: estimates.append(needed))
    tracemalloc.start()
    try:
        generate(kind, size=size, degree=degree, rewire=None, seed=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert estimates == [pytest.approx(peak, rel=0.25)]
