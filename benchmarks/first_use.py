"""The wait on first use: the CPU time of compiling, and each command's first use after installing against its second.

    python benchmarks/first_use.py [SRC]

With the ``src`` folder of another version, it times that version's compiling too. The script exits with status 1 if a
first use takes more than twice the second, plus 2 seconds.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
COMMANDS = ("run", "network", "solve", "plan --doses 25")
# It uses public functions alone, so that any version can run it.
WORK = """
import pathlib, epiweave as ew
village = ew.load("marburg-village")
ew.simulate(village, runs=300).daily
ew.plan(village, doses=5, runs=20)
for name in ("marburg-village", "liu-xiao-seirs", "daily-jumps"):
    ew.solve(name)
pathlib.Path("links.csv").write_text("source,target,weight\\n1,2,0.5\\n2,3,1\\n2,1,1\\n")
ew.read_network("links.csv")
"""


def seconds(command: list, folder: Path, **variables: object) -> tuple[float, float]:
    """On the clock, and of CPU."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA", "XDG"))
    }
    environment = kept | {name: str(value) for name, value in variables.items()}
    start, before = time.perf_counter(), os.times()
    process = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if process.returncode:
        sys.exit(process.stderr)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def compiling(source: Path, arguments: list[str]) -> float:
    """What an empty cache adds to some work."""
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = (
            seconds([sys.executable, *arguments], Path(folder), PYTHONPATH=source, NUMBA_CACHE_DIR=folder)[1]
            for _ in range(2)
        )
    return cold - warm


def first_uses(folder: Path) -> bool:
    seconds([sys.executable, "-m", "venv", "venv"], folder)
    print(f"pip install: {seconds([folder / 'venv/bin/pip', 'install', ROOT], folder)[0]:.0f} s\n")
    print("| Command | First, s | Second, s |\n|---|---|---|")
    is_met = True
    for command in COMMANDS:
        home = tempfile.mkdtemp(dir=folder)
        line = [folder / "venv/bin/epiweave", *command.split(), "marburg-village"]
        # A cache folder for each command, so that none gains from what another compiled.
        first, second = (seconds(line, Path(home), HOME=home, NUMBA_CACHE_DIR=home)[0] for _ in range(2))
        print(f"| `{command}` | {first:.1f} | {second:.1f} |", flush=True)
        is_met &= first <= 2 * second + 2
    return is_met


if __name__ == "__main__":
    print(
        f"Compiling every kernel: {compiling(ROOT / 'src', ['-m', 'epiweave.warm_up']):.1f} s of CPU",
        flush=True,
    )
    for source in [ROOT / "src", Path(sys.argv[1]).resolve()] if sys.argv[1:] else []:
        print(
            f"Compiling for a sample of work, in {source}: {compiling(source, ['-c', WORK]):.1f} s",
            flush=True,
        )
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not first_uses(Path(scratch)))
