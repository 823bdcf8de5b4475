"""The average person: mean-field rates, the disease-free state, and R0 by the next-generation matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.disease_free import DiseaseFree
from epiweave.equations.stays import Course, product
from epiweave.models.model import Model, Transition
from epiweave.models.values import Values
from epiweave.scenario.resolved import Setup


@dataclass(frozen=True, eq=False)
class MeanField:
    """The mean-field model with its values held at those of one day."""

    setup: Setup
    day: float = 0.0

    @property
    def model(self) -> Model:
        return self.setup.model

    @cached_property
    def values(self) -> Values:
        return Values.on_day(self.model, self.setup.parameters.averaged(), self.day)

    def mixing(self, way: Transition) -> float:
        """What turns a transmission's rate into its flow per susceptible and infectious person."""
        setup = self.setup
        traits = float(setup.susceptibility.mean() * setup.infectiousness.mean())
        return traits * (1.0 if way.jump else setup.contacts.mean_degree) / setup.contacts.size

    def infections(self, people: Floats) -> Floats:
        """Entry ``[a, b]``: how many people one person in state a infects into state b each day."""
        rates = np.zeros((self.model.gone, self.model.gone))
        for way in self.model.transmissions:
            flow = self.values.rate(way).item() * self.mixing(way) * people[way.origin]
            for target, share in self.values.shares(way).items():
                rates[list(way.by), target] += flow * share.item()
        return rates

    @cached_property
    def births(self) -> Floats:
        births = np.zeros(self.model.gone)
        for way in self.model.births:
            for target, share in self.values.shares(way).items():
                births[target] += self.values.rate(way).item() * share.item()
        return births

    @cached_property
    def without_disease(self) -> DiseaseFree:
        return DiseaseFree(self.values, self.setup.start_people(), self.births)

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
