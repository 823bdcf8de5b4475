"""Tying the observations to the people of a network and to the states of a model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.errors import KeyedError
from epiweave.models.model import Model, find_state
from epiweave.networks.contacts import Contacts
from epiweave.notices import warn
from epiweave.scenario.observations import Evidence, Observations, Tests
from epiweave.scenario.sections.network import build_contacts
from epiweave.scenario.sections.observed import ObservedTable, observed_table, read_observations
from epiweave.scenario.spec import ScenarioSpec

if TYPE_CHECKING:
    from epiweave.tables.cases.lab_results import LabResults


@dataclass(frozen=True, eq=False)
class Sheets:
    """The cases, the contacts and the tests, with each person known by one number."""

    observations: Observations
    contacts: Contacts
    people: Ints
    results: "LabResults | None"
    tested: Ints

    def evidence(self, spec: ScenarioSpec, model: Model) -> Evidence:
        table, results, tests = observed_table(spec), self.results, None
        if spec.given("start"):
            warn("[start] is not used, since [observed] says how the outbreak stands.")
        if results is not None:
            source = results.table
            chances = _chances(table, model)
            tests = Tests(
                self.tested,
                results.days,
                results.positive,
                chances,
                source.name,
                source.line_word,
                source.lines,
            )
        return Evidence(self.observations, onset_state(table, model), self.people, tests)


def read_sheets(spec: ScenarioSpec, inputs: dict[str, str]) -> Sheets:
    from epiweave.scenario.workbooks import sheet_for
    from epiweave.tables.cases.lab_results import read_lab_results

    table, contacts = observed_table(spec), build_contacts(spec)
    observations = read_observations(spec, inputs)
    cases, results = observations.cases, None
    found = [contacts.find(name) for name in ([] if cases.ids is None else cases.ids)]
    if cases.ids is None or None in found:
        raise KeyedError(("observed", "cases"), "needs an id for each case, which is in the network.")
    if table.tests:
        results = read_lab_results(
            spec.origin.table_reader(inputs)(sheet_for(spec, "tests", table.tests)),
            dated=cases.dated,
            today=observations.today,
            day_first=table.day_first,
            people=lambda name: contacts.find(name) is not None,
        )
    tested = [contacts.find(name) for name in (results.ids if results else [])]
    return Sheets(observations, contacts, np.array(found), results, np.array(tested, dtype=np.int64))


def onset_state(table: ObservedTable, model: Model) -> int:
    """The state that a case enters at onset."""
    key = ("observed", "state")
    if table.state is not None:
        state = find_state(table.state, model.states, key)
        if state == 0 or state not in model.ever_reachable(0):
            raise KeyedError(
                key, f"is {table.state}, which no infection leads to. Name the state of the ill."
            )
        return state
    # The first to be reached after infection, whatever the order of the states.
    reached = sorted({state for each in model.transmissions for state in each.shares})
    for state in reached:
        if state in model.infectious:
            return state
        reached += sorted({to for each in model.exits(state) for to in each.shares} - set(reached))
    raise KeyedError(
        key, "is missing, and no infection leads to a state that transmits. Name the state of the ill."
    )


def _chances(table: ObservedTable, model: Model) -> Floats:
    """By state, the chance of a positive result."""
    chances, given = np.full(model.state_count, 1 - table.specificity, dtype=np.float64), table.sensitivity
    if not isinstance(given, dict):
        chances[sorted(model.infected)] = 1 if given is None else given
        return chances
    for name, chance in given.items():
        chances[find_state(name, model.states, ("observed", "sensitivity", name))] = chance
    return chances
