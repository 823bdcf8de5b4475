"""The bundled diseases behave as the published figures that they cite."""

import tomllib
from importlib.resources import files

import numpy as np
import pytest
from proofs.checks import assert_mean

import epiweave as ew
from epiweave.api.sources import open_outbreak

BUNDLED = {
    file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
    for file in (files("epiweave.models") / "bundled").iterdir()
    if file.name.endswith(".toml")
}
DISEASES = sorted(name for name, tables in BUNDLED.items() if tables.get("kind") == "disease")
MIXED = {"kind": "well-mixed", "size": 300}


@pytest.mark.parametrize("name", sorted(BUNDLED))
def test_every_value_has_a_source(name):
    assert BUNDLED[name]["sources"].keys() == BUNDLED[name]["parameters"].keys()


@pytest.mark.parametrize(
    ("name", "median", "dispersion"),
    [
        ("sars", 4.0, 1.81),
        ("influenza", 1.4, 1.51),
        ("measles", 12.5, 1.23),
        ("covid-19", np.exp(1.63), np.exp(0.5)),
    ],
)
def test_incubation_has_the_published_median_and_dispersion(name, median, dispersion):
    values = BUNDLED[name]["parameters"]
    spread = 1 + (values["incubation_sd"] / values["incubation_mean"]) ** 2
    assert values["incubation_mean"] / np.sqrt(spread) == pytest.approx(median, abs=0.005)
    assert np.exp(np.sqrt(np.log(spread))) == pytest.approx(dispersion, abs=0.005)


@pytest.mark.parametrize(
    ("name", "r0", "generation_time"),
    [
        ("marburg", 1.59, 9),
        ("ebola", 1.51, 5.3 + 5.61),
        ("sars", 2.7, 8.4),
        ("influenza", 1.46, 2.82),
        ("measles", 15, 11.7),
        ("mpox", 1.8, 8.5),
        ("covid-19", 2.66, 5.2),
        ("norovirus", 2.75, 3.6),
        ("pertussis", 10.6, 22.8),
    ],
)
def test_r0_and_the_generation_time_are_the_published_ones(name, r0, generation_time):
    scenario = ew.Scenario(
        network={"kind": "well-mixed", "size": 20_000}, model={"use": name}, start={"E": 1}
    )
    assert ew.simulate(scenario, runs=1).summary["r0"]["network"] == pytest.approx(r0, rel=1e-4)

    # With hardly anyone infected, the susceptible do not run out, which would shorten the generations.
    scenario = scenario.replace(
        network={"kind": "well-mixed", "size": 1_000_000}, parameters={"beta": {"r0": 0.3}}, start={"E": 5000}
    )
    events = ew.simulate(scenario, runs=1, seed=1).events(run=0)
    infections = events[events["source"].notna()]
    first_generation = infections[~infections["source"].isin(infections["person"])]
    assert_mean(first_generation["time"], generation_time)


@pytest.mark.parametrize("name", DISEASES)
def test_a_published_range_holds_the_single_r0_and_is_what_runs_draw(name):
    low, high = BUNDLED[name]["r0"]["between"]
    assert low <= BUNDLED[name]["parameters"]["beta"]["r0"] <= high
    scenario = ew.Scenario(network=MIXED, model={"use": name}, parameters={"beta": {"r0": "published"}})
    result = ew.simulate(scenario, runs=20)
    assert result.runs["r0"].between(low, high).all()
    assert result.runs["r0"].nunique() == 20
    assert result.summary["model"]["sources"]["beta"] == BUNDLED[name]["r0"]["source"]


def test_the_flag_asks_for_the_published_range_of_a_disease_only():
    opened = open_outbreak("marburg-village", r0="published")
    assert opened.scenario.file.parameters["beta"].r0.between == [1.53, 1.66]
    with pytest.raises(ew.InputError, match="needs one of the bundled diseases: covid-19, ebola"):
        open_outbreak("contacts.csv", disease="sir", r0="published")


@pytest.mark.parametrize(
    ("name", "days"), [("marburg", 14.3), ("ebola", 0.67 * 4.3 + 0.33 * 11.2), ("sars", 23.5)]
)
def test_a_published_stay_gives_each_case_its_days(name, days):
    scenario = ew.Scenario(
        network=MIXED,
        model={"use": name},
        parameters={"beta": 0},
        start={"E": 100},
        demand={"beds": {"stay": "published", "share": 0.5}},
    )
    summary = ew.solve(scenario).summary
    assert summary["demand"]["beds"]["total"] == pytest.approx(50 * days, rel=1e-3)
    assert {key for key in summary["model"]["sources"] if "beds" in key} == {
        "demand.beds.stay",
        "demand.beds.delay",
    }


@pytest.mark.parametrize(
    ("name", "words"), [("covid-19", "share: is missing"), ("measles", "comes only with")]
)
def test_what_was_not_published_is_not_made_up(name, words):
    with pytest.raises(ew.InputError, match=words):
        ew.solve(ew.Scenario(network=MIXED, model={"use": name}, demand={"beds": {"stay": "published"}}))
