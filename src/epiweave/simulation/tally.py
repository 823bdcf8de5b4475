"""Summarising the daily curves of many runs. All is added in integers, so order makes no difference."""

from collections.abc import Mapping

import numpy as np

from epiweave import memory
from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.compiled.decorators import kernel
from epiweave.summaries.common import Spread

STATISTICS = ("mean", "sd", "q05", "q25", "median", "q75", "q95")
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
EXACT = 4096
"""Quantiles are exact unless there are more runs than this, and more possible values too."""
BIN_ERROR = 1 / 256
"""Otherwise one is off by at most this share of its distance from 0 or the top, whichever is less."""
_KEPT = ("curves", "rows", "large")


def statistics(values: Array) -> Floats:
    """The ``STATISTICS`` over the first axis, along a new last one."""
    values = values.astype(np.float64)
    sd = values.std(axis=0, ddof=1) if len(values) > 1 else np.zeros(values.shape[1:])
    return np.stack([values.mean(axis=0), sd, *np.quantile(values, LEVELS, axis=0)], axis=-1)


def spread(values: Array) -> Spread | None:
    if not len(values):
        return None
    mean, sd, q05, q25, median, q75, q95 = statistics(values).tolist()
    return {"mean": mean, "sd": sd, "q05": q05, "q25": q25, "median": median, "q75": q75, "q95": q95}


class Tally:
    """Whole-number curves of small and of large outbreaks. A curve's last row holds for all later days.

    Few runs are kept whole. Many go into a histogram for each day, stored as its change from the day
    before, so that a run costs nothing once it has ended.
    """

    def __init__(self, series: int, days: int, top: int, runs: int) -> None:
        self.series, self.days, self.runs = series, days, runs
        self._added = self._bytes = 0
        self.keeps_runs = runs <= min(top, EXACT)
        self.kept: list[tuple[Array, Ints, Flags]] = []
        self.lowest = _bin_edges(0 if self.keeps_runs else top)
        self.bins = _bin_numbers(self.lowest)
        self.changes = np.zeros((0, 2, series, len(self.lowest) - 1), np.int32)
        self.moments = np.zeros((days + 1, 2, series, 3), np.int64)

    @property
    def is_exact(self) -> bool:
        return self.keeps_runs or len(self.bins) == len(self.lowest) - 1

    def add(self, curves: Array, rows: Ints, large: Flags) -> None:
        if self.keeps_runs:
            self._added, self._bytes = self._added + len(rows), self._bytes + curves.nbytes
            # The first runs show how long outbreaks last, though they may be the few that go on. All are copied once.
            expected = self._bytes * max(self.runs / (self._added + 4), 1)
            self._require(2 * expected - self._bytes, rows.max() - 1)
            self.kept.append((curves.copy(), rows.copy(), large))
            return
        # In a fast loop a day's entries can outnumber the people.
        while self.lowest[-1] <= curves.max():
            step = 1 if self.lowest[-1] < EXACT else int(self.lowest[-1] * 2 * BIN_ERROR)
            self.lowest = np.append(self.lowest, self.lowest[-1] + step * np.arange(1, 65))
            self.bins = _bin_numbers(self.lowest)
        days, _, _, bins = self.changes.shape
        if rows.max() > days or len(self.lowest) - 1 > bins:
            more_days = min(int(rows.max()) * 3 // 2, self.days + 1) - days if rows.max() > days else 0
            needed = 8 * (days + more_days) * self.series * (len(self.lowest) - 1)
            self._require(needed, rows.max() - 1)
            self.changes = np.pad(
                self.changes, ((0, more_days), (0, 0), (0, 0), (0, len(self.lowest) - 1 - bins))
            )
        _fold(curves, rows.astype(np.int64), large, self.bins, self.changes, self.moments)

    def require_room_for_every_day(self) -> None:
        width = self.runs if self.keeps_runs else len(self.lowest) - 1
        self._require(8 * (self.days + 1) * self.series * width, self.days)

    def _require(self, needed: float, days: int) -> None:
        work = f"Outbreaks here last up to {days:,} days, so the daily curves of {self.runs:,} runs"
        memory.require(needed, work, f"Lower run.days (--set run.days=N){' or --runs' * self.keeps_runs}.")

    def state(self, prefix: str) -> dict[str, Array]:
        arrays = {"lowest": self.lowest, "changes": self.changes, "moments": self.moments}
        if self.kept:
            arrays |= zip(_KEPT, map(np.concatenate, zip(*self.kept, strict=True)), strict=True)
        return {prefix + name: array for name, array in arrays.items()}

    def restore(self, state: Mapping[str, Array], prefix: str) -> None:
        self.lowest, self.changes, self.moments = (
            state[prefix + name] for name in ("lowest", "changes", "moments")
        )
        self.bins = _bin_numbers(self.lowest)
        if prefix + "curves" in state:
            curves, rows, large = (state[prefix + name] for name in _KEPT)
            self.kept, self._added, self._bytes = [(curves, rows, large)], len(rows), curves.nbytes

    def describe(self, *, only_large: bool) -> Floats | None:
        """The ``STATISTICS`` by day and series; None if there are no such runs."""
        by_day = self._from_runs(only_large) if self.keeps_runs else self._from_bins(only_large)
        return None if by_day is None else by_day[np.minimum(np.arange(self.days + 1), len(by_day) - 1)]

    def _from_runs(self, only_large: bool) -> Floats | None:
        curves, rows, large = (np.concatenate(parts) for parts in zip(*self.kept, strict=True))
        firsts = np.cumsum(rows) - rows
        if only_large:
            rows, firsts = rows[large], firsts[large]
        if not len(rows):
            return None
        spans = np.array_split(np.arange(rows.max()), rows.max() // 64 + 1)
        return np.concatenate(
            [statistics(curves[firsts[:, None] + np.minimum(s, rows[:, None] - 1)]) for s in spans]
        )

    def _from_bins(self, only_large: bool) -> Floats | None:
        kinds = slice(int(only_large), 2)
        runs = int(self.changes[0, kinds, 0].sum())
        if not runs:
            return None
        middles = (self.lowest[:-1] + self.lowest[1:] - 1) / 2
        by_day = np.empty((len(self.changes), self.series, len(STATISTICS)))
        _quantiles(
            self.changes, int(only_large), middles, np.array(LEVELS), np.zeros(len(middles), np.int64), by_day
        )
        total, high, low = np.moveaxis(
            self.moments[: len(by_day), kinds].sum(1).cumsum(0).astype(object), -1, 0
        )
        by_day[..., 0] = total / runs
        variance = ((high * 2**31 + low) * runs - total * total) / (runs * max(runs - 1, 1))
        by_day[..., 1] = np.sqrt(variance.astype(np.float64))
        return by_day


def _bin_edges(top: int) -> Ints:
    """The lowest value of each bin, and one past the top. Bins widen away from both ends."""
    if top <= EXACT:
        return np.arange(top + 2)
    edges = [0]
    while edges[-1] < (top + 1) // 2:
        edges.append(min(edges[-1] + 1 + int(edges[-1] * 2 * BIN_ERROR), (top + 1) // 2))
    return np.union1d(edges, top + 1 - np.array(edges))


def _bin_numbers(lowest: Ints) -> Ints:
    return np.repeat(np.arange(len(lowest) - 1, dtype=np.uint16), np.diff(lowest))


@kernel
def _fold(curves: Array, rows: Ints, large: Flags, bins: Ints, changes: Array, moments: Array) -> None:
    # Each day takes a run out of yesterday's bin and puts it into today's, so the sum of the changes up to a
    # day is that day's histogram, and a run that has ended stays in its last bin.
    row = np.uint64(0)
    for run in range(len(rows)):
        kind = np.uint64(large[run])
        for day in range(np.uint64(rows[run])):
            for series in range(np.uint64(curves.shape[1])):
                value = np.uint32(curves[row, series])
                before = np.uint32(curves[row - np.uint64(1), series] if day else 0)
                changes[day, kind, series, bins[value]] += 1
                changes[day, kind, series, bins[before]] -= day > 0
                # The sum of squares is kept in two halves, since it can outgrow 63 bits.
                new, old = np.int64(value) * np.int64(value), np.int64(before) * np.int64(before)
                moments[day, kind, series, 0] += np.int64(value) - np.int64(before)
                moments[day, kind, series, 1] += (new >> 31) - (old >> 31)
                moments[day, kind, series, 2] += (new & 0x7FFFFFFF) - (old & 0x7FFFFFFF)
            row += np.uint64(1)


@kernel
def _quantiles(
    changes: Array, first_kind: int, middles: Floats, levels: Floats, counts: Ints, by_day: Floats
) -> None:
    # As NumPy's default does, this interpolates between the two values around rank level * (runs - 1): definition
    # 7 of Hyndman and Fan (1996), "Sample quantiles in statistical packages".
    for series in range(changes.shape[2]):
        for day in range(len(changes)):
            runs = 0
            for index in range(len(counts)):
                change = changes[day, 1, series, index] + (
                    0 if first_kind else changes[day, 0, series, index]
                )
                counts[index] = change + (counts[index] if day else 0)
                runs += counts[index]
            index, seen = 0, counts[0]
            for position in range(len(levels)):
                rank = levels[position] * (runs - 1)
                while seen <= int(rank):
                    index += 1
                    seen += counts[index]
                following = index
                if seen == int(rank) + 1 and seen < runs:
                    following += 1
                    while not counts[following]:
                        following += 1
                step = (middles[following] - middles[index]) * (rank - int(rank))
                by_day[day, series, 2 + position] = middles[index] + step
