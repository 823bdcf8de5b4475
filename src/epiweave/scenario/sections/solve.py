"""The ``[solve]`` table."""

from epiweave.fields import Section
from epiweave.scenario.resolved import Method


class SolveTable(Section):
    method: Method = "mean-field"
