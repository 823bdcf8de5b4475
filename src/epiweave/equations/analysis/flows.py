"""The mean field's flows under constant values, as Laplace transforms of the stays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiweave.arrays import Array, Flags, Floats
from epiweave.equations.mean_field import MeanField
from epiweave.equations.stays import Shares, Stay, race_masses
from epiweave.models.durations import Law

_CELLS = 400


@dataclass(frozen=True, eq=False)
class Exits:
    """The transitions out of one state that need nobody else. The last target is leaving the population."""

    rates: Floats
    """By target: a hazard, or with daily steps a chance."""
    timed: Stay
    """The durations alone."""
    targets: Floats
    """Shares, by duration and target."""

    @classmethod
    def of(cls, field: MeanField, state: int, *, stepwise: bool) -> "Exits":
        stay, width = Stay.of(field.values, state), field.model.state_count + 1

        def spread(shares: Shares) -> Floats:
            return np.array([shares[k].item() if k in shares else 0.0 for k in range(width)])

        rates = spread(stay.shares) * (-np.expm1(-stay.hazard) if stay.daily else stay.hazard).item()
        laws, targets = [], []
        for law, shares in zip(stay.laws, stay.law_shares, strict=True):
            if law.law == Law.EXPONENTIAL and not stay.daily:
                rates = rates + spread(shares) / law.a.item()
            else:
                laws.append(law)
                targets.append(spread(shares))
        return cls(rates, Stay(stepwise, np.zeros((1, 1)), {}, laws, []), np.reshape(targets, (-1, width)))

    @cached_property
    def ends(self) -> Floats:
        """Where the durations lead when nothing cuts them short."""
        return np.asarray([masses.sum() for _, masses in self.timed.endings] @ self.targets)

    def cut_short(self, hazards: Array) -> Array:
        """By hazard and target, what a hazard takes from ``ends``. NaN where the transform diverges."""
        lost = np.zeros((len(hazards), len(self.targets)), hazards.dtype)
        for index in range(len(self.targets)):
            for first in range(0, len(hazards), 256):
                lost[first : first + 256, index] = self._lost(index, hazards[first : first + 256])
        return np.asarray(lost @ self.targets)

    def _lost(self, index: int, hazards: Array) -> Array:
        laws, law = self.timed.laws, self.timed.laws[index]
        if len(laws) == 1 and law.law == Law.GAMMA and not self.timed.daily:
            scaled = hazards * law.b.item()
            return np.where(scaled.real > -1, -np.expm1(-law.a.item() * np.log1p(scaled)), np.nan)
        times, masses = (part[0] for part in self.timed.endings[index])
        times, masses = times[masses > 0], masses[masses > 0]
        lost = -np.expm1(-np.outer(hazards, times)) @ masses
        if len(times) < 2:
            return np.asarray(lost)
        if not self.timed.daily:
            # Point masses would echo at high frequencies, so there each mass is spread over a cell.
            spread = np.sqrt(np.cov(times, aweights=masses, ddof=0))
            if (fast := np.abs(hazards.imag) * spread > 6).any():
                edges, cells = self._cells
                exponent = np.outer(hazards[fast], np.diff(edges))
                kept = np.exp(-np.outer(hazards[fast], edges[:-1])) * -np.expm1(-exponent) / exponent
                lost[fast] = masses.sum() - kept @ cells[index][0]
        if all(other.law != Law.FIXED for other in laws):
            lost[np.log(masses[times.argmax()]) - hazards.real * times.max() > -14] = np.nan
        return np.asarray(lost)

    @cached_property
    def _cells(self) -> tuple[Floats, list[Floats]]:
        shares = 1 / (1 + np.exp(np.sinh(np.linspace(-3.7, 3.7, _CELLS))))
        edges = np.unique([law.outlasted_by(shares) for law in self.timed.laws])
        return edges, race_masses(self.timed.laws, edges)


class Flows:
    """Who moves where, given how many people are in each state."""

    def __init__(self, field: MeanField) -> None:
        self.field, self.model = field, field.model
        self.count = count = self.model.state_count
        self.stepwise = self.model.daily or field.resolved.method == "euler"
        self.exits = [Exits.of(field, state, stepwise=self.stepwise) for state in range(count)]
        self.rates = np.array([exits.rates for exits in self.exits])
        self.contagion = np.zeros((count, count + 1, count))
        """Entry ``[a, b, c]``: the force of infection from a into b, for each person in c."""
        for transition in self.model.transmissions:
            force = field.values.rate(transition).item() * field.mixing(transition)
            for target, share in field.values.shares(transition).items():
                self.contagion[transition.origin, target, list(transition.by)] += force * share.item()

    def untimed(self, people: Floats) -> Floats:
        """Per person and day, by origin and target: the moves that do not depend on the time stayed."""
        forces = self.contagion @ people
        spared = 1 - forces.sum(axis=1, keepdims=True).clip(max=1) if self.model.daily else 1
        return np.asarray(forces + spared * self.rates)

    def overdrawn(self, people: Floats) -> bool:
        """Whether a step would move more people than a state holds. The solver caps such a step."""
        forces = (self.contagion @ people).sum(axis=1) * (people > 0)
        asked = forces if self.model.daily else forces + self.rates.sum(axis=1)
        return self.stepwise and bool(asked.max() > 1 + 1e-9)

    def hazard(self, leaving: float) -> float:
        """A state's total of ``untimed`` as a hazard. It is never quite 0, so that it can divide."""
        leaving = max(leaving, 1e-30)
        return float(-np.log1p(-min(leaving, 1 - 1e-15))) if self.stepwise else leaving

    def visits(self, people: Floats) -> tuple[Floats, Floats]:
        """The mean length of a stay in each state, and the chance of each move. A last stay is vast."""
        untimed = self.untimed(people)
        leaving = np.maximum(untimed.sum(axis=1), 1e-30)
        times, moves = 1 / leaving, np.zeros_like(untimed)
        for state, exits in enumerate(self.exits):
            if exits.timed.laws:
                lost = exits.cut_short(np.array([self.hazard(leaving[state])]))[0]
                times[state] *= lost.sum()
                moves[state] = exits.ends - lost
        return times, moves + times[:, None] * untimed

    def reach(self, people: Floats) -> Flags:
        """Entry ``[a, b]``: whether someone in a can come to be in b. The last state is having left."""
        links = np.eye(self.count + 1, dtype=bool)
        links[:-1] |= self.untimed(people) + np.array([exits.ends for exits in self.exits]) > 0
        for _ in range(self.count.bit_length()):
            links = links @ links
        return links

    def traps(self, people: Floats) -> list[list[int]]:
        """The smallest sets of states that nobody leaves. Each conserves its people."""
        reach = self.reach(people)
        closed = [state for state in range(self.count) if reach[reach[state], state].all()]
        return [list(trap) for trap in sorted({tuple(np.flatnonzero(reach[s]).tolist()) for s in closed})]
