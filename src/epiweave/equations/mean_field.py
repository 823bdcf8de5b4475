"""The average person: mean-field rates, the disease-free state, and R0 by the next-generation matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.disease_free import DiseaseFree
from epiweave.equations.stays import Course, product
from epiweave.models.model import Model, Transition
from epiweave.models.values import Values
from epiweave.scenario.resolved import ResolvedScenario


@dataclass(frozen=True, eq=False)
class MeanField:
    """The mean-field model with its values held at those of one day."""

    resolved: ResolvedScenario
    day: float = 0.0

    @property
    def model(self) -> Model:
        return self.resolved.model

    @cached_property
    def values(self) -> Values:
        return Values.on_day(self.model, self.resolved.parameters.averaged(), self.day)

    def mixing(self, transition: Transition) -> float:
        """What turns a transmission's rate into its flow per susceptible and infectious person."""
        resolved = self.resolved
        traits = float(resolved.susceptibility.mean() * resolved.infectiousness.mean())
        return traits * (1.0 if transition.jump else resolved.contacts.mean_degree) / resolved.contacts.size

    def infections(self, people: Floats) -> Floats:
        """Entry ``[a, b]``: how many people one person in state a infects into state b each day."""
        rates = np.zeros((self.model.state_count, self.model.state_count))
        for transition in self.model.transmissions:
            flow = self.values.rate(transition).item() * self.mixing(transition) * people[transition.origin]
            for target, share in self.values.shares(transition).items():
                rates[list(transition.by), target] += flow * share.item()
        return rates

    @cached_property
    def births(self) -> Floats:
        births = np.zeros(self.model.state_count)
        for transition in self.model.births:
            for target, share in self.values.shares(transition).items():
                births[target] += self.values.rate(transition).item() * share.item()
        return births

    @cached_property
    def without_disease(self) -> DiseaseFree:
        return DiseaseFree(self.values, self.resolved.start_people(), self.births)

    @property
    def disease_free(self) -> Floats | None:
        return self.without_disease.equilibrium

    @property
    def naive(self) -> Floats:
        return self.without_disease.naive

    def reproduction(self, people: Floats) -> float:
        """The spectral radius of the next-generation matrix. Infinite if nobody stops being infectious.

        Diekmann, Heesterbeek and Metz 1990, "On the definition and the computation of the basic reproduction ratio".
        """
        carriers = sorted(self.model.carriers)
        times = Course(self.values, carriers).time_spent()[0]
        rates = self.infections(people)[np.ix_(carriers, carriers)]
        generation = product(times[:, :, None], rates[None]).sum(axis=1)
        if not np.isfinite(generation).all():
            return np.inf
        return float(np.abs(np.linalg.eigvals(generation)).max(initial=0))

    @cached_property
    def r0(self) -> float:
        return self.reproduction(self.naive)
