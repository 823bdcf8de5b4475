"""Line lists whose truth is known, from a branching process that shares no code with epiweave."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.tables.cases.case_list import CaseList


@dataclass(frozen=True)
class Outbreak:
    onset: Floats
    infector: Ints


def outbreak(
    rng: np.random.Generator,
    rt: Callable[[Floats], Floats],
    first: Floats,
    interval: tuple[float, float],
    days: int,
    dispersion: float = 1e6,
    most: int = 2_000_000,
) -> Outbreak:
    """Person by person, in continuous time. A serial interval is a day and a gamma, and Rt acts on its last day."""
    top = rt(np.arange(days + 1.0)).max()
    shape, scale = ((interval[0] - 1) / interval[1]) ** 2, interval[1] ** 2 / (interval[0] - 1)
    times, infectors, done = [first + rng.random(len(first))], [np.full(len(first), -1)], 0
    while len(latest := times[-1]) and done < most:
        parents = np.repeat(
            np.arange(len(latest)), rng.poisson(rng.gamma(dispersion, top / dispersion, len(latest)))
        )
        onsets = latest[parents] + 1 + rng.gamma(shape, scale, len(parents))
        kept = (onsets < days + 1) & (rng.random(len(onsets)) < rt(np.floor(onsets)) / top)
        times.append(onsets[kept])
        infectors.append(parents[kept] + done)
        done += len(latest)
    return Outbreak(np.floor(np.concatenate(times)), np.concatenate(infectors))


def report_days(
    rng: np.random.Generator, onset: Floats, mean: Floats | float, weekends: bool = True
) -> Floats:
    """After a lognormal delay. Most of what is due at a weekend waits for Monday."""
    due = onset + np.floor(mean * rng.lognormal(-0.18, 0.6, len(onset)) + rng.random(len(onset)))
    waits = weekends & (due % 7 >= 5) & (rng.random(len(due)) < 0.7)
    return np.asarray(np.where(waits, due + 7 - due % 7, due))


def case_list(onset: Floats, **columns: object) -> CaseList:
    size = len(onset)
    unknown, nobody = np.full(size, np.nan), np.zeros(size, bool)
    plain = CaseList(
        name="made up",
        line_word="line",
        lines=np.arange(size) + 2,
        ids=None,
        counts=np.ones(size, int),
        dated=False,
        period=1,
        onset=np.asarray(onset, float),
        reported=unknown,
        died=nobody,
        recovered=nobody,
        outcome_day=unknown,
        has_outcomes="died" in columns,
        infector=np.full(size, -1),
        imported=nobody,
    )
    return replace(plain, **columns)  # type: ignore[arg-type]
