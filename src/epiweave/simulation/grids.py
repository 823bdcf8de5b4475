"""Values by run, profile and cell of time, laid end to end for the kernels."""

import numpy as np

from epiweave.arrays import Array, Floats
from epiweave.simulation.kernels.records import SLOT, Schedule

UNSCALED = np.ones(1)


class Grids:
    def __init__(self, edges: Floats) -> None:
        self.edges = edges
        self.grids: list[tuple[Floats, Floats]] = []

    def slot(self, grid: Floats, scale: Floats = UNSCALED) -> int:
        """The number by which a kernel finds these values. The scale is by run, or one for all."""
        self.grids.append((grid.reshape(-1, *grid.shape[-2:]), scale))
        return len(self.grids) - 1

    def schedule(self) -> tuple[Schedule, Array]:
        """With the slots of the first run. Then the slots by run, or one row for all."""
        rows, by_run, values, cumulative, offset = [], {}, [np.zeros(0)], [np.zeros(0)], 0
        for number, (grid, scale) in enumerate(self.grids):
            runs, profiles, cells = grid.shape
            first, built_up = grid[:, 0, 0] * scale, grid
            if cells > 1:
                built_up = np.pad(np.cumsum(grid * np.diff(self.edges), axis=2), ((0, 0), (0, 0), (1, 0)))
                grid = np.pad(grid, ((0, 0), (0, 0), (0, 1)))
            stride = grid.shape[2] if profiles > 1 else 0
            rows.append((first[0], scale[0], offset, stride, profiles * cells == 1, cells > 1))
            if len(first) > 1:
                by_run[number] = {
                    "value": first,
                    "scale": scale,
                    "offset": offset + np.arange(runs) * grid[0].size,
                }
            values.append(grid.ravel())
            cumulative.append(built_up.ravel())
            offset += grid.size
        count = max((len(fields["value"]) for fields in by_run.values()), default=1)
        slots = np.tile(np.array(rows, SLOT), (count, 1))
        for number, fields in by_run.items():
            for name, column in fields.items():
                slots[name][:, number] = column
        flat, summed = np.concatenate(values), np.concatenate(cumulative)
        return Schedule(
            np.array(self.edges, np.float64), slots[0], flat, summed, bool(slots["plain"][0].all())
        ), slots
