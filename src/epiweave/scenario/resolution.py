"""From a ``Scenario`` to a ``ResolvedScenario``. All input is checked here, before any work starts."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from epiweave.actions.action import Setting
from epiweave.arrays import Floats
from epiweave.errors import InputError, Key, KeyedError, suggest
from epiweave.fields import listed
from epiweave.models.expressions import Expression, constant
from epiweave.models.instants import without_instants
from epiweave.models.library import bundled_model
from epiweave.models.model import Model, find_state
from epiweave.models.parameters import Parameters
from epiweave.models.values import Values
from epiweave.networks.attributes import attribute, find_people
from epiweave.networks.contacts import Contacts
from epiweave.notices import warn
from epiweave.scenario.resolved import Calibration, Demand, ResolvedScenario, Start
from epiweave.scenario.scenario import Scenario, as_spec
from epiweave.scenario.schema import DemandTable, FromAttribute, ScenarioFile, StartTable, TargetR0, Trait
from epiweave.scenario.sections.from_attribute import values_by_person
from epiweave.scenario.sections.model import build_model, read_formula
from epiweave.scenario.sections.network import build_contacts
from epiweave.scenario.sections.parameters import build_parameters
from epiweave.scenario.sections.strategies import read_strategies
from epiweave.scenario.spec import Origin, ScenarioSpec
from epiweave.scenario.validation import validate
from epiweave.tables.datasets import PREFIX


def resolve(given: Scenario | ScenarioSpec, contacts: Contacts | None = None) -> ResolvedScenario:
    """Look up every name. ``contacts`` spares building a network that is already at hand."""
    scenario = as_spec(given)
    bundle = _bundle(scenario.file)
    file = validate(_unbundled(scenario)) if bundle else scenario.file
    if file.model is None:
        raise KeyedError(("model",), 'is missing. Add [model] with, say, use = "sir".')
    model = build_model(file.model, file.parameters)
    contacts = contacts or build_contacts(scenario)
    if model.has_rules and contacts.mixed_degree is not None:
        raise KeyedError(("network", "kind"), "threshold rules need links. Use a kind other than well-mixed.")
    parameters, profiles = build_parameters(file.parameters, contacts)
    reader = _Reader(file, model, contacts, parameters)
    model, parameters = without_instants(model, parameters, file.run.days)
    if file.run.group_by is not None:
        attribute(contacts, file.run.group_by, ("run", "group_by"))
    own = scenario.file.parameters
    inputs: dict[str, str] = {}
    setting = Setting(model, contacts, file.network.churn if file.network else 0, file.run.days)
    resolved = ResolvedScenario(
        title=file.title or bundle.get("title", "Outbreak"),
        contacts=contacts,
        churn=setting.churn,
        model=model,
        parameters=parameters,
        profiles=profiles,
        susceptibility=reader.trait("susceptibility", file.traits.susceptibility),
        infectiousness=reader.trait("infectiousness", file.traits.infectiousness),
        resistance=reader.resistance(),
        trait_formulas=reader.trait_formulas,
        starts=reader.starts(),
        days=file.run.days,
        runs=file.run.runs,
        seed=file.run.seed,
        large=contacts.size / 10 if file.run.large is None else file.run.large,
        group_by=file.run.group_by,
        strategies=read_strategies(file.strategies, setting, scenario.origin.table_reader(inputs)),
        inputs=inputs,
        demands=tuple(reader.demand(name, table) for name, table in file.demand.items()),
        method=file.solve.method,
        calibration=reader.calibration(is_disease=bundle.get("kind") == "disease"),
        sources={name: source for name, source in bundle.get("sources", {}).items() if name not in own},
    )
    reader.check_use(own, bundle)
    resolved.start_counts()
    if resolved.calibration is None:
        Values.over(model, parameters, resolved.days).check()
    return resolved


def _unbundled(scenario: ScenarioSpec) -> dict[str, Any]:
    """The scenario's tables with a bundled model written out, so that they stand alone."""
    tables = scenario.to_dict()
    if bundle := _bundle(scenario.file):
        del tables["model"]["use"]
        tables["model"] = {**bundle["model"], **tables["model"]}
        tables["parameters"] = {**bundle["parameters"], **tables.get("parameters", {})}
        tables.setdefault("start", bundle["start"])
    return tables


def parameter_names(scenario: ScenarioSpec) -> list[str]:
    return list(_unbundled(scenario).get("parameters", {}))


def r0_setting(scenario: ScenarioSpec, r0: float, overridden: Collection[str]) -> dict[str, Any]:
    """The key that ``--r0`` sets. ``overridden`` are the keys that ``--set`` gave, with which it must not clash."""
    if not 0 <= r0 < np.inf:
        raise InputError(f"--r0 is {r0:g}, but must be a number of 0 or more, as in --r0 1.5.")
    with scenario.origin.locating():
        given = _unbundled(scenario).get("parameters", {})
        solved = [name for name, value in given.items() if isinstance(value, dict) and "r0" in value]
        if not solved and not isinstance(given.get("beta"), int | float):
            problem = 'has no rate for --r0 to solve. Write one as beta = { r0 = 2, of = "typical" }.'
            raise KeyedError(("parameters",), problem)
    key = f"parameters.{solved[0] if solved else 'beta'}"
    if any(f"{other}.".startswith(f"{key}.") for other in overridden):
        raise InputError(f"--r0 and --set both give {key}. Leave out one of them.")
    return {key: {"r0": r0, "of": "typical"}}


def standalone(scenario: ScenarioSpec, resolved: ResolvedScenario) -> dict[str, Any]:
    """Tables that give this scenario from any folder: full paths, and solved parameters as numbers."""
    tables = _unbundled(scenario)
    for name, given in tables.get("parameters", {}).items():
        if isinstance(given, dict) and "r0" in given:
            tables["parameters"][name] = resolved.parameters.shared[name].number
    tables["run"] = {
        **tables.get("run", {}),
        "days": resolved.days,
        "runs": resolved.runs,
        "seed": resolved.seed,
    }
    return dict(with_full_paths(tables, scenario.origin))


def with_full_paths(given: Any, origin: Origin, key: str = "") -> Any:
    if isinstance(given, dict):
        is_free = key in ("parameters", "start", "to", "values", "where", "demand", "estimate", "vary")
        return (
            given
            if is_free
            else {name: with_full_paths(value, origin, name) for name, value in given.items()}
        )
    if isinstance(given, list):
        return [with_full_paths(value, origin, key) for value in given]
    is_path = key in ("file", "people") and not given.startswith(PREFIX)
    return str(origin.locate(given).resolve()) if is_path else given


def _bundle(file: ScenarioFile) -> dict[str, Any]:
    if file.model is None or file.model.use is None:
        return {}
    if file.model.states is not None or file.model.transitions is not None:
        raise KeyedError(("model", "use"), "cannot go with states and transitions. Give one or the other.")
    return bundled_model(file.model.use)


class _Reader:
    """Reads the tables that refer to states, people and parameters, noting which parameters they use."""

    def __init__(self, file: ScenarioFile, model: Model, contacts: Contacts, parameters: Parameters) -> None:
        self.file, self.model, self.contacts, self.parameters = file, model, contacts, parameters
        self.solved = {name: p for name, p in file.parameters.items() if isinstance(p, TargetR0)}
        self.used = model.expressions()
        self.trait_formulas: dict[str, Expression] = {}

    def formula(self, given: str | float, key: Key) -> Expression:
        """A value outside the model, which is one number for the whole outbreak."""
        expression = read_formula(given, key, self.file.parameters)
        for name in sorted(
            self.parameters.reach([expression]) & {"t", *self.parameters.personal, *self.solved}
        ):
            raise KeyedError(
                key, f"cannot depend on {name}, which is not one fixed number. Use a plain value."
            )
        self.used.append(expression)
        return expression

    def trait(self, name: str, given: Trait) -> Floats:
        key = ("traits", name)
        if isinstance(given, FromAttribute):
            values = values_by_person(self.contacts, given, key)
        else:
            self.trait_formulas[name] = self.formula(given, key)
            values = np.array([self.parameters.number(self.trait_formulas[name])])
        if (wrong := ~np.isfinite(values) | (values < 0)).any():
            raise KeyedError(key, f"is {values[wrong][0]:g}, but must be a finite number of 0 or more.")
        return values

    def resistance(self) -> Floats:
        given = self.file.traits.resistance
        if given is None and self.model.has_rules:
            warn("No traits.resistance is given, so it is 0: any exposure infects under the threshold rule.")
        elif given is not None and not self.model.has_rules:
            warn(
                "traits.resistance has no effect without a threshold rule. Use susceptibility to scale a rate."
            )
        return self.trait("resistance", given or 0.0)

    def starts(self) -> tuple[Start, ...]:
        if not self.file.start:
            raise KeyedError(("start",), "is missing. Add [start] with the index cases, such as I = 2.")
        starts = []
        taken: set[int] = set()
        for name, given in self.file.start.items():
            key = ("start", name)
            state = find_state(name, self.model.states, key)
            if state == 0:
                raise KeyedError(key, f"is not needed: everyone else begins in {name}. Remove it.")
            if isinstance(given, list):
                people = find_people(self.contacts, given, key)
                for person, word in zip(people, given, strict=True):
                    if person in taken:
                        raise KeyedError(key, f"names '{word}' a second time. Nobody can start twice.")
                    taken.add(person)
                starts.append(Start(state, constant(len(people)), people))
            elif isinstance(given, StartTable):
                starts.append(Start(state, self.formula(given.count, key), elapsed=given.elapsed is not None))
            elif isinstance(given, str) and given not in self.file.parameters and self.is_person(given):
                raise KeyedError(key, f'is a count or a list. To name this person, write ["{given}"].')
            else:
                starts.append(Start(state, self.formula(given, key)))
        return tuple(sorted(starts, key=lambda start: (start.named is None, start.state)))

    def is_person(self, name: str) -> bool:
        return not name.isdigit() and self.contacts.find(name) is not None

    def demand(self, name: str, table: DemandTable) -> Demand:
        key = ("demand", name)
        states = frozenset(
            find_state(state, self.model.states, (*key, "states")) for state in listed(table.states)
        )
        if (table.per_day is None) == (table.course is None):
            raise KeyedError(key, "needs exactly one of per_day and course.")
        per_day = self.parameters.number(self.formula(table.per_day or 0.0, (*key, "per_day")))
        if not 0 <= per_day < np.inf:
            raise KeyedError((*key, "per_day"), f"is {per_day:g}, but must be a finite number of 0 or more.")
        return Demand(name, states, per_day, tuple(table.course or ()))

    def calibration(self, *, is_disease: bool) -> Calibration | None:
        if not self.solved:
            return None
        name, *others = self.solved
        if others:
            raise KeyedError(
                ("parameters", others[0]), f"cannot be solved for r0 too, as {name} is. Give a value."
            )
        if self.model.has_rules:
            raise KeyedError(("parameters", name), "r0 is not defined for threshold rules. Give a value.")
        return Calibration(name, self.solved[name].r0, self.solved[name].of, is_disease)

    def fit_formulas(self) -> list[Expression]:
        """The reporting shares and the start date, which only a fit uses."""
        fit, known = self.file.fit, self.file.parameters
        if fit is None:
            return []
        formulas = [
            read_formula(entry.scale, ("fit", "observe", place, "scale"), known)
            for place, entry in enumerate(fit.observe)
        ]
        return formulas + ([read_formula(lead, ("fit", "origin"), known)] if (lead := fit.lead) else [])

    def check_use(self, own: Mapping[str, Any], bundle: Mapping[str, Any]) -> None:
        used = self.parameters.reach(self.used + self.fit_formulas())
        for name in own:
            if name in used:
                value = self.parameters.shared.get(name)
                if value and not self.parameters.reach([value]) & {"t", *self.solved}:
                    self.check_finite(name, value)
            elif bundle or name in self.solved:
                # A misspelt override would leave the bundled value in force without a word.
                advice = suggest(name, sorted(used & self.file.parameters.keys()))
                raise KeyedError(("parameters", name), f"is not used by the model. {advice}")
            else:
                warn(f"The parameter {name} is not used.")

    def check_finite(self, name: str, value: Expression) -> None:
        if not np.isfinite(self.parameters.grid(value)).all():
            raise KeyedError(("parameters", name), "is not a finite number. Look for a division by zero.")
