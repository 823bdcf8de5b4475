"""Estimated memory beside the measured peak of a simulation with its tables, on one thread. It needs Linux.

python benchmarks/footprint.py
"""

import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import epiweave as ew
from epiweave import memory
from epiweave.notices import collect_warnings

# People, runs, days, and strategies besides the baseline.
CASES = [
    (2_000_000, 1, 365, 0),
    (1_000_000, 1, 365, 4),
    (20, 1_000_000, 50, 0),
    (20, 300_000, 50, 3),
    (100, 10, 100_000, 3),
]


def simulate(people: int, runs: int, days: int, strategies: int) -> None:
    vaccines = [{"do": "vaccinate", "who": "random", "count": people // 20}]
    scenario = ew.Scenario(
        network={"kind": "well-mixed", "size": people},
        model={"use": "sir"},
        parameters={"beta": 0.6, "gamma": 0.2},
        start={"I": 10},
        run={"runs": runs, "days": days},
        strategies=[{"name": f"vaccine {number}", "actions": vaccines} for number in range(strategies)],
    )
    with collect_warnings(forward=False):
        _ = ew.simulate(scenario, workers=1).summary


def status(field: str) -> int:
    return 1024 * int(
        re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text(encoding="ascii"))[1]
    )


def measure(case: tuple[int, ...]) -> tuple[float, int]:
    simulate(20, 100, 50, 1)  # imports and compiles
    estimates = []
    memory.require = lambda needed, *_, **__: estimates.append(needed)
    before = status("VmRSS")
    Path("/proc/self/clear_refs").write_text("5", encoding="ascii")  # resets the peak
    simulate(*case)
    return max(estimates), status("VmHWM") - before


if __name__ == "__main__":
    print("| People | Runs | Days | Strategies | Estimate, MB | Peak, MB |\n|---|---|---|---|---|---|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for case, sizes in zip(CASES, pool.map(measure, CASES), strict=True):
            cells = [*case, *(round(size / 1e6) for size in sizes)]
            print(f"| {' | '.join(f'{cell:,}' for cell in cells)} |", flush=True)
