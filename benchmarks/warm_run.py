"""The processor time of a whole command, once its code is compiled: imports, work, report and exit.

``python benchmarks/warm_run.py`` times the installed epiweave. Give the ``src`` folders of several versions to time
them in turn, so that a busy machine weighs on all alike.
"""

import os
import statistics
import subprocess
import sys
from tempfile import TemporaryDirectory

COMMAND = ("run", "marburg-village")
ROUNDS = 7


def seconds(source: str) -> float:
    environment = os.environ | ({"PYTHONPATH": source} if source else {})
    with TemporaryDirectory() as folder:
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "epiweave", *COMMAND, "--out", folder],
            env=environment,
            capture_output=True,
            check=True,
        )
        after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main(sources: list[str]) -> None:
    for source in sources:
        seconds(source)  # compiles, if need be
    rounds = [[seconds(source) for source in sources] for _ in range(ROUNDS)]
    print(f"epiweave {' '.join(COMMAND)}, user and system time over {ROUNDS} runs")
    for source, times in zip(sources, zip(*rounds, strict=True), strict=True):
        print(f"{source or 'installed'}: median {statistics.median(times):.2f} s, least {min(times):.2f} s")


if __name__ == "__main__":
    main(sys.argv[1:] or [""])
