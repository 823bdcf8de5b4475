"""The inputs of runs that draw values of their own, built for many runs at once."""

from functools import lru_cache

from epiweave.actions.strategy import Strategy
from epiweave.arrays import Floats
from epiweave.models.timeline import thinned_edges
from epiweave.notices import collect_warnings
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.run_inputs import Block, build_block

_MOST_RUNS, _MOST_VALUES = 1024, 2**18
_MOST_WITH_OWN_JUMPS = 256
_MOST_VALUES_A_RUN, _SAMPLES = 2048, 8


class Blocks:
    """A block always has the same runs, whoever asks, so not even rounding depends on how the work is shared."""

    def __init__(self, resolved: ResolvedScenario, strategy: Strategy, *, watched: bool = False) -> None:
        self.resolved, self.strategy, self.watched = resolved, strategy, watched
        self.shared = build_block(resolved, strategy, {}, watched=watched)
        self.fine: Floats | None = None
        self.size = self._size() if resolved.has_draws else 0
        self._numbered = lru_cache(4)(lambda number: self._build(number * self.size, self.size))

    def of(self, run: int, count: int = 1) -> tuple[Block, int]:
        """The block that has this run, and how many of the runs that were asked for it has."""
        if not self.resolved.has_draws:
            return self.shared, count
        return self._numbered(run // self.size), min(count, self.size - run % self.size)

    def _build(self, first: int, count: int) -> Block:
        # Building the shared one has given the warnings.
        with collect_warnings(forward=False):
            drawn = self.resolved.drawn(first, count)
            return build_block(
                self.resolved, self.strategy, drawn, first, watched=self.watched, fine=self.fine
            )

    def _size(self) -> int:
        resolved = self.resolved
        each, has_own_jumps = self._measure()
        if each > _MOST_VALUES_A_RUN and not resolved.model.daily:
            # A fine grid for each run would cost many times what the run does.
            samples = [resolved.for_run(run).parameters for run in range(_SAMPLES)]
            self.fine = thinned_edges(resolved.model.expressions(), samples, resolved.days)
            each, has_own_jumps = self._measure()
        # Where each run has a jump at a time of its own, every run's grid has a cell for each of them.
        return max(min(_MOST_VALUES // each, _MOST_WITH_OWN_JUMPS if has_own_jumps else _MOST_RUNS), 1)

    def _measure(self) -> tuple[int, bool]:
        """How many values a run adds, and whether it adds edges."""
        one, three = (self._build(0, count).inputs.schedule for count in (1, 3))
        has_own_jumps = len(three.edges) > len(one.edges)
        return max((len(three.values) - len(one.values)) // 2, 1), has_own_jumps
