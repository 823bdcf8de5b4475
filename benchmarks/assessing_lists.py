"""Score all that `assess` gives from a list alone, on real late reports and on outbreaks whose truth is known.

EPIWEAVE_DATA=FOLDER python benchmarks/assessing_lists.py [reports nowcast rt growth pairs fatality ending speed]
"""

import argparse
import itertools
import logging
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from made_up_lists import Outbreak, case_list, outbreak, report_days

from epiweave.arrays import Flags, Floats, Ints
from epiweave.assessment.ending import ending
from epiweave.assessment.fatality import fatality
from epiweave.assessment.from_list import assess_list
from epiweave.assessment.growth import fit_trend
from epiweave.assessment.late_reports import nowcast
from epiweave.assessment.rt import smooth_rt, windowed_rt
from epiweave.assessment.serial_interval import serial_interval
from epiweave.scenario.observations import Observations, SerialInterval
from epiweave.summaries import known

DATA = Path(os.environ.get("EPIWEAVE_DATA", ".")) / "late_reports"
INTERVAL = (5.0, 2.5)
GIVEN = SerialInterval(*INTERVAL)
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "constant": lambda day: 1.2 + 0 * day,
    "step": lambda day: np.where(day < 35, 1.6, 0.7),
    "ramp": lambda day: 1.7 - day / 60,
    "wave": lambda day: 1.1 + 0.4 * np.sin(day / 8),
}


def holds(draws: Floats, truth: Floats | float) -> Flags:
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    return np.asarray((low <= truth) & (truth <= high))


def seeds(rng: np.random.Generator, count: int) -> Floats:
    return rng.integers(0, 5, count).astype(float)


def listed_infectors(truth: Outbreak, listed: Flags) -> Ints:
    rows = np.where(listed, np.cumsum(listed) - 1, -1)
    return np.where(truth.infector >= 0, rows[truth.infector], -1)[listed]


def triangles() -> Iterator[tuple[str, Floats, Floats, Ints, range]]:
    """Days from the first onset, the cases with each pair of them, and the days on which to nowcast."""
    for name, file, days in (
        ("mpox", "mpox_nyc_2022", range(14, 90)),
        ("HUS", "hus_o104_2011", range(23, 39)),
        ("HUS, all", "hus_o104_2011", range(14, 46)),
    ):
        rows = pd.read_csv(DATA / f"{file}_triangle.csv", parse_dates=[0, 1])
        onset, reported = ((rows.iloc[:, side] - rows.iloc[0, 0]).dt.days.to_numpy(float) for side in (0, 1))
        yield name, onset, reported, rows["cases"].to_numpy(), days
    wide = pd.read_csv(DATA / "germany_covid_hosp_triangle.csv", index_col=0).fillna(0).to_numpy(int)
    day, delay = np.nonzero(wide)
    yield "Germany", 1.0 * day, 1.0 * (day + delay), wide[day, delay], range(42, 448, 8)


def chain_ladder(onset: Floats, reported: Floats, counts: Ints, today: int) -> Floats:
    """The last seven days, scaled up by how the latest 14 days that are old enough grew with each day of delay."""
    table = np.zeros((today + 1, 41))
    np.add.at(table, (onset.astype(int), np.minimum(reported - onset, 40).astype(int)), counts)
    so_far, factors = table.cumsum(axis=1), np.ones(41)
    for delay in range(min(40, today)):
        rows = so_far[max(today - delay - 14, 0) : today - delay].sum(axis=0)
        factors[: delay + 1] *= rows[delay + 1] / rows[delay] if rows[delay] else 1
    return np.asarray(so_far[-7:, -1] * factors[6::-1])


def reports() -> None:
    print("The absolute error of the last seven days, summed over the days, as a share of their cases")
    for name, onset, reported, counts, days in triangles():
        final, rows, of_sums = np.bincount(onset.astype(int), counts), [], np.zeros(4)
        for today in days:
            seen = reported <= today
            cases = case_list(onset[seen], reported=reported[seen], counts=counts[seen])
            found = nowcast(Observations(cases, today), np.random.default_rng(0))
            truth, draws = final[today - 6 : today + 1], found.totals[:, -7:]
            ladder = chain_ladder(onset[seen], reported[seen], counts[seen], today)
            guesses = found.onsets.known[-7:], ladder, draws.mean(axis=0), np.median(draws, axis=0)
            of_sums += [abs(guess.sum() - truth.sum()) for guess in guesses]
            rows.append(
                [truth.sum(), *(abs(guess - truth).sum() for guess in guesses), holds(draws, truth).mean()]
            )
        table = np.array(rows)
        errors = table[:, 1:5].sum(axis=0) / table[:, 0].sum()
        print(
            f"  {name:9}as reported {errors[0]:.2f}, chain ladder {errors[1]:.2f}, mean {errors[2]:.2f}, median "
            f"{errors[3]:.2f}; mean over reported {errors[2] / errors[0]:.2f}; 90% holds {table[:, 5].mean():.0%}"
        )
        print(f"{'':11}the same four for the week's sum {np.round(of_sums / table[:, 0].sum(), 2)}")
        thirds = [part[:, 3].sum() / part[:, 1].sum() for part in np.array_split(table, 3)]
        weekly = [table[start::7, 3].sum() / table[start::7, 1].sum() for start in range(7)]
        print(
            f"{'':11}that ratio by thirds {np.round(thirds, 2)}, by weekday {min(weekly):.2f} to {max(weekly):.2f}"
        )


def nowcasts(runs: int = 80) -> None:
    print("Nowcasts of made-up lists: error over that as reported, and how often the 90% interval holds")
    rng = np.random.default_rng(1)
    for name, today, first, rt, delays, missing in (
        ("young and growing", 22, 8, lambda day: 1.8 + 0 * day, (6, 6), 0),
        ("small", 40, 6, SHAPES["constant"], (4, 4), 0),
        ("speeding up", 45, 60, SHAPES["wave"], (8, 3), 0),
        ("a third without onset", 45, 60, SHAPES["wave"], (4, 4), 1 / 3),
    ):
        rows: list[list[float]] = []
        while len(rows) < runs:
            onset = outbreak(rng, rt, seeds(rng, first), INTERVAL, today).onset
            reported = report_days(rng, onset, np.interp(onset, [15, 40], delays))
            if (seen := reported <= today).sum() < 20:
                continue
            given = np.where(rng.random(len(onset)) < missing, np.nan, onset)
            found = nowcast(Observations(case_list(given[seen], reported=reported[seen]), today), rng)
            truth, draws = np.bincount(onset.astype(int), minlength=today + 1)[-7:], found.totals[:, -7:]
            errors = [abs(guess - truth).sum() for guess in (draws.mean(axis=0), found.onsets.known[-7:])]
            rows.append([*errors, holds(draws, truth).mean(), holds(draws.sum(axis=1), truth.sum()).item()])
        error, as_reported, daily, summed = np.mean(rows, axis=0)
        print(f"  {name:22} {error / as_reported:.2f}; a day {daily:.0%}, their sum {summed:.0%}")


def rts(runs: int = 20) -> None:
    print(
        "Rt from day 14: mean absolute error, that of the 7-day window, and how often the 90% interval holds"
    )
    for kind in ("daily", "late reports", "weekly", "superspreading"):
        rng, scores = np.random.default_rng(2), {}
        for first, (name, rt) in itertools.product((5, 200), SHAPES.items()):
            scores[first, name] = np.mean([_rt_scores(rng, kind, first, rt) for _ in range(runs)], axis=0)
        for label in ("all", 5, 200, *SHAPES):
            chosen = [score for key, score in scores.items() if label == "all" or label in key]
            error, window, overall, last, bias = np.mean(chosen, axis=0)
            print(
                f"  {kind:15}{label!s:9} {error:.3f} against {window:.3f}; all days {overall:.0%}, "
                f"the last {last:.0%}, which is off by {bias:+.2f}"
            )


def _rt_scores(
    rng: np.random.Generator, kind: str, first: int, rt: Callable[[Floats], Floats]
) -> list[float]:
    period = 7 if kind == "weekly" else 1
    today, onset = int(rng.integers(42, 71)) // period * period - 1, np.zeros(0)
    while len(onset) < 20 or (onset > today - 10).sum() < 2:
        onset = outbreak(
            rng, rt, seeds(rng, first), INTERVAL, today, 0.3 if kind == "superspreading" else 1e6
        ).onset
    cases = case_list(onset // period * period + period - 1, period=period)
    if kind == "late reports":
        reported = report_days(rng, onset, 4)
        cases = case_list(onset[reported <= today], reported=reported[reported <= today])
    observations = Observations(cases, today, serial_interval=GIVEN)
    late = nowcast(observations, rng)
    interval = known(serial_interval(observations, None, late.within, rng))
    smooth, (ends, shape, scale) = (
        known(smooth_rt(late, interval, None, rng)),
        windowed_rt(late.onsets, interval, 7),
    )
    days, draws = smooth.days[smooth.days >= 14], smooth.draws[:, smooth.days >= 14]
    truth = rt(days - np.arange(period)[:, None]).mean(axis=0)
    errors = draws.mean(axis=0) - truth, np.interp(days, ends, shape * scale) - truth
    held = holds(draws, truth)
    return [abs(errors[0]).mean(), abs(errors[1]).mean(), held.mean(), held[-1], errors[0][-1]]


def growths(runs: int = 200) -> None:
    rng, held = np.random.default_rng(3), []
    for _ in range(runs):
        start, end = rng.normal(0, 0.06, 2)
        means = rng.choice([3, 100]) * np.exp(np.cumsum(np.linspace(start, end, 42)))
        counts = rng.poisson(means * rng.gamma(30, 1 / 30, 42))
        listed = np.tile(counts.astype(float), (400, 1))
        held.append(holds(fit_trend(np.arange(42.0), 1, listed, np.ones_like(listed), rng).growth, end))
    print(f"Growth without a serial interval: the 90% interval holds {np.mean(held):.0%}")


def pairs(runs: int = 100) -> None:
    rng, rows = np.random.default_rng(4), []
    while len(rows) < runs:
        truth = outbreak(rng, lambda day: 2.5 + 0 * day, np.zeros(2), (10, 5), 40)
        if len(truth.onset) >= 8:
            cases = case_list(truth.onset, infector=truth.infector)
            draws = known(serial_interval(Observations(cases, 40), None, np.ones(1), rng)).draws
            means = draws @ np.arange(draws.shape[1])
            rows.append(
                [(truth.onset - truth.onset[truth.infector])[2:].mean(), means.mean(), holds(means, 10)]
            )
    plain, found, held = np.mean(rows, axis=0)
    print(
        f"A serial interval of 10 days, in growth: the pairs' mean {plain:.1f}, fitted {found:.1f}, holds {held:.0%}"
    )


def fatalities(runs: int = 150) -> None:
    print(
        "Fatality in a growing outbreak: mean error of deaths over cases, of the estimate, and how often 90% holds"
    )
    for kind, size in itertools.product(("deaths only", "both outcomes", "no dates"), (30, 500)):
        rng, rows = np.random.default_rng(5), []
        for _ in range(runs):
            share, to_death = rng.uniform(0.05, 0.9), rng.uniform(7, 18)
            onset = np.floor(60 - rng.exponential(15, size) % 60)
            dies = rng.random(size) < share
            end = onset + np.round(np.where(dies, to_death, 18) * rng.lognormal(-0.1, 0.45, size))
            died, recovered = dies & (end <= 60), ~dies & (end <= 60) & (kind == "both outcomes")
            day = np.where((died | recovered) & (kind != "no dates"), end, np.nan)
            draws = fatality(
                case_list(onset, died=died, recovered=recovered, outcome_day=day), 60, 0, None, rng
            ).draws
            rows.append([died.mean() - share, draws.mean() - share, holds(draws, share)])
        naive, error, held = np.mean(rows, axis=0)
        print(f"  {kind:14}{size:4} cases {naive:+.2f} {error:+.2f} {held:.0%}")


def endings(runs: int = 500) -> None:
    print(
        "The chance of no more cases, and how often none came, where it was under 0.5, to 0.8, to 0.95, and over"
    )
    for name, traced, given, share, delay in (
        ("infectors, R and k given", 1, True, 1, 0),
        ("no infectors", 0, False, 1, 0),
        ("half of the infectors", 0.5, False, 1, 0),
        ("late reports", 0.5, False, 1, 4),
        ("60% listed", 0.5, False, 0.6, 0),
    ):
        rng, rows = np.random.default_rng(6), []
        while len(rows) < runs:
            r, k = rng.uniform(0.5, 1.1), float(np.exp(rng.uniform(np.log(0.15), np.log(3))))
            truth = outbreak(rng, lambda day, r=r: r + 0 * day, seeds(rng, 3), INTERVAL, 150, k, 2000)  # type: ignore[misc]
            today, reported = int(rng.integers(8, 35)), truth.onset + rng.poisson(delay, len(truth.onset))
            listed = (reported <= today) & (rng.random(len(reported)) < share)
            if not listed.any() or truth.onset[listed].max() < today - 20:
                continue
            infector = np.where(rng.random(listed.sum()) < traced, listed_infectors(truth, listed), -1)
            cases = case_list(
                truth.onset[listed],
                reported=reported[listed],
                infector=infector,
                imported=truth.infector[listed] < 0,
            )
            offspring = {"r": r, "dispersion": k} if given else {}
            observations = Observations(cases, today, share, serial_interval=GIVEN, **offspring)  # type: ignore[arg-type]
            late = nowcast(observations, rng)
            found = ending(
                observations, late, known(serial_interval(observations, None, late.within, rng)), rng
            )
            rows.append([found.no_more_cases, truth.onset.max() <= today])
        table = pd.DataFrame(rows, columns=["said", "came"], dtype=float)
        bands = table.groupby(np.digitize(table["said"], [0.5, 0.8, 0.95])).agg(["mean", "size"]).to_numpy()
        print(
            f"  {name:25}"
            + "; ".join(f"{said:.2f} {came:.2f} of {count:.0f}" for said, count, came, _ in bands)
        )


def speed() -> None:
    rng = np.random.default_rng(7)
    for size, days in ((200, 40), (500_000, 730)):
        curve = np.exp(np.sin(np.arange(days) / 40))
        onset = rng.choice(days, size, p=curve / curve.sum()).astype(float)
        reported = report_days(rng, onset, 6)
        onset, reported = onset[reported < days], reported[reported < days]
        end = onset + np.round(rng.gamma(4, 3, len(onset)))
        died = (rng.random(len(onset)) < 0.1) & (end < days)
        onset[rng.random(len(onset)) < 0.2] = np.nan
        cases = case_list(onset, reported=reported, died=died, outcome_day=np.where(died, end, np.nan))
        start = time.process_time()
        assess_list(Observations(cases, days - 1, serial_interval=GIVEN), None, 1)
        print(f"{size:,} cases over {days} days: {time.process_time() - start:.1f} s of CPU")


PARTS: dict[str, Callable[[], None]] = {
    "reports": reports,
    "nowcast": nowcasts,
    "rt": rts,
    "growth": growths,
    "pairs": pairs,
    "fatality": fatalities,
    "ending": endings,
    "speed": speed,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all, unless given")
    logging.disable(logging.WARNING)
    for part in parser.parse_args().parts or PARTS:
        PARTS[part]()
