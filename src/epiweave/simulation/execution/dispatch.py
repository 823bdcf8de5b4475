"""Where runs are made, and keeping them as they finish. None of it changes a result."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from epiweave.actions.strategy import Strategy
from epiweave.errors import InputError
from epiweave.notices import Advance, logger
from epiweave.paths import expanded
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.engine import Engine
from epiweave.simulation.ensemble import Ensemble
from epiweave.simulation.execution.checkpoints import Checkpoint
from epiweave.simulation.execution.threads import batches_on_threads, thread_count
from epiweave.simulation.footprint import Footprint, require_room_if_endemic

if TYPE_CHECKING:
    from epiweave.simulation.execution.cluster import Cluster


@dataclass(frozen=True)
class Execution:
    threads: int = 1
    cluster: "Cluster | None" = None
    checkpoints: Path | None = None

    @classmethod
    @contextmanager
    def open(
        cls, workers: int | None, cluster: object = None, checkpoint: str | os.PathLike[str] | None = None
    ) -> Iterator["Execution"]:
        """From the options of a verb."""
        local = cls(thread_count(workers), None, None if checkpoint is None else expanded(checkpoint))
        if cluster is None:
            yield local
            return
        if find_spec("distributed") is None:
            raise InputError(
                "A cluster needs Dask. Install epiweave with its extra, as in pip install '.[cluster]'."
            )
        from epiweave.simulation.execution.cluster import connect

        with connect(cluster) as connected:
            yield replace(local, cluster=connected)

    def ensembles(
        self, resolved: ResolvedScenario, strategies: list[Strategy], advance: Advance
    ) -> list[Ensemble]:
        """The same run numbers under each strategy."""
        footprint = Footprint.of(resolved, strategies)
        footprint.require(tables=False)
        threads = footprint.threads(min(self.threads, resolved.runs))
        engines = (Engine.of(resolved, strategy) for strategy in strategies)
        ensembles = [Ensemble(resolved) for _ in strategies]
        if ensembles:
            require_room_if_endemic(resolved, ensembles[0].curves)
        checkpoint = Checkpoint(self.checkpoints, resolved, strategies)
        if (kept := checkpoint.load()) is not None:
            for place, ensemble in enumerate(ensembles):
                ensemble.restore(kept, f"{place}.")
            done = sum(ensemble.done for ensemble in ensembles)
            logger.info(f"Resuming after {done:,} finished runs.")
            advance(done)

        def save() -> None:
            states = (ensemble.state(f"{place}.") for place, ensemble in enumerate(ensembles))
            checkpoint.save({name: array for state in states for name, array in state.items()})

        is_whole = True
        try:
            # An engine is built even for finished or remote runs, since that is what checks and warns.
            for strategy, engine, ensemble in zip(strategies, engines, ensembles, strict=True):
                batches = (
                    batches_on_threads(engine, ensemble.done, resolved.runs, threads)
                    if self.cluster is None
                    else self.cluster.batches(resolved, strategy, ensemble.done)
                )
                with closing(batches):
                    for batch in batches:
                        is_whole = False
                        ensemble.add(batch)
                        is_whole = True
                        advance(len(batch.outcomes))
                        if checkpoint.is_due:
                            save()
        except KeyboardInterrupt:
            if is_whole and ensembles[0].done and checkpoint.folder:
                save()
                logger.info("Interrupted. The finished runs are kept, so the same command resumes.")
            raise
        return ensembles
