"""The serial interval that a model's times in each state imply."""

from dataclasses import dataclass

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.models.model import Model
from epiweave.models.parameters import Parameters
from epiweave.models.values import Values

_COURSES, _MOST_MOVES = 100_000, 200


@dataclass(frozen=True, eq=False)
class Disease:
    """Only the ratios of its rates of transmission matter, so none need be solved for an R0."""

    model: Model
    parameters: Parameters
    onset_state: int


@dataclass(frozen=True, eq=False)
class Intervals:
    """A weighted sample of transmissions."""

    serial: Floats
    """From the infector's onset to the case's."""
    generation: Floats
    """From the infector's infection to the case's."""
    weights: Floats


def model_intervals(disease: Disease) -> Intervals | None:
    """For an average person among the susceptible. None where transmission never begins, or never ends."""
    model, rng = disease.model, np.random.default_rng(0)
    values = Values.on_day(model, disease.parameters.averaged())
    rates, entries = np.zeros(model.gone + 1), np.zeros(model.gone + 1)
    transmissions = [each for each in model.transmissions if each.origin == 0] or model.transmissions
    given = [values.hazard(each).item() if each.rate else 1.0 for each in transmissions]
    for transition, rate in zip(transmissions, given if any(given) else [1.0] * len(given), strict=True):
        rates[list(transition.by)] += rate
        for state, share in values.shares(transition).items():
            entries[state] += rate * share.item()
    if not entries.any():
        return None
    states = rng.choice(len(entries), _COURSES, p=entries / entries.sum())
    clock, onset = np.zeros(_COURSES), np.full(_COURSES, np.nan)
    going_on = sorted((model.carriers | model.ill | {disease.onset_state}) - {0})
    stays: list[tuple[Ints, Floats, Floats]] = []
    for _ in range(_MOST_MOVES):
        for state in going_on:
            if not len(who := np.flatnonzero(states == state)):
                continue
            if state == disease.onset_state:
                onset[who] = np.fmin(onset[who], clock[who])
            lengths, states[who] = _leave(values, state, len(who), rng)
            if rates[state]:
                if np.isinf(lengths).any():
                    return None
                into = lengths * rng.random(len(who))
                stays.append(
                    (who, clock[who] + (np.floor(into) + 1 if model.daily else into), rates[state] * lengths)
                )
            clock[who] += lengths
        if not np.isin(states, going_on).any():
            break
    if not stays or not len(incubations := onset[np.isfinite(onset)]):
        return None
    who, generation, weights = (np.concatenate(part) for part in zip(*stays, strict=True))
    # Those who never fall ill transmit too. They are timed from when an onset might have been.
    onset = np.where(np.isfinite(onset), onset, rng.choice(incubations, _COURSES))
    return Intervals(generation - onset[who] + rng.choice(incubations, len(who)), generation, weights)


def _leave(values: Values, state: int, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """The length of each stay, and the next state. The ways out race."""
    model = values.model
    ways = []
    if (chance := values.chance_exit(state)) and (hazard := chance[0].item()):
        waits = rng.exponential(1 / hazard, count)
        ways.append((np.floor(waits) + 1 if model.daily else waits, chance[1]))
    for transition in model.exits(state):
        if transition.duration:
            waits = values.duration(transition).outlasted_by(1 - rng.random(count)).ravel()
            ways.append(
                (np.maximum(np.floor(waits + 0.5), 1) if model.daily else waits, values.shares(transition))
            )
    lengths, targets = np.full(count, np.inf), np.full(count, model.gone)
    for waits, shares in ways:
        sooner = waits < lengths
        chances = np.array([share.item() for share in shares.values()])
        lengths[sooner] = waits[sooner]
        targets[sooner] = rng.choice(list(shares), sooner.sum(), p=chances / chances.sum())
    return lengths, targets
