"""How much memory can still be had, and refusing work that needs more before any is spent."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from epiweave.errors import InputError, Key, KeyedError

OVERRIDE = "EPIWEAVE_MEMORY_GB"
_TOO_LITTLE_TO_ASK = 50e6
_HEAP_A_THREAD = 2**26
"""Address space that the C library sets aside."""
_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For each version of control groups: the limit, the use, and the part of it that is only a cache of files.
_V2 = "memory.max", "memory.current", ("active_file", "inactive_file")
_V1 = "memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")


def require(needed: float, work: str, remedy: str, *, reserved: float = 0, key: Key | None = None) -> None:
    """Refuse `work`, such as "Simulating 5 runs", if it needs more bytes than are free. `remedy` is a sentence.

    `reserved` bytes are asked for but never touched, so they count only against a cap on address space.
    """
    if lack := _lack(needed, reserved):
        wanted, free = map(in_words, lack)
        problem = f"{work} would need about {wanted} of memory, but {free} is free. {remedy}"
        raise InputError(problem) if key is None else KeyedError(key, problem)


def threads(wanted: int, shared: float, each: float, reserved: float = 0) -> int:
    """As many of the threads as fit, and at least one. Their number changes no result."""
    while wanted > 1 and _lack(shared + wanted * each, wanted * (reserved + _HEAP_A_THREAD)):
        wanted -= max(wanted // 8, 1)
    return wanted


def _lack(needed: float, reserved: float) -> tuple[float, float] | None:
    """What is wanted and what is free, if that is less."""
    if needed + reserved < _TOO_LITTLE_TO_ASK:
        return None
    both = (needed + reserved, _address_space()), (needed, available())
    return next(((wanted, free) for wanted, free in both if wanted > free), None)


def available() -> float:
    """Bytes: the least that the machine, a container or job, and the process's own limits leave."""
    import psutil

    if given := os.environ.get(OVERRIDE):
        with suppress(ValueError):
            if float(given) > 0:
                return float(given) * 1e9
        raise InputError(f"{OVERRIDE} is '{given}', but must be a number of gigabytes, such as 16.")
    machine = psutil.virtual_memory()
    # macOS compresses and swaps as it needs, so what it calls available says little.
    free = machine.total if sys.platform == "darwin" else machine.available
    return float(max(min(free, _address_space(), *_control_groups()), 0))


def in_words(size: float) -> str:
    unit, name = (1e12, "TB") if size >= 1e12 else (1e9, "GB") if size >= 1e9 else (1e6, "MB")
    return f"{size / unit:,.{int(size < 10 * unit)}f} {name}"


def _address_space() -> float:
    """What `ulimit -v` and `ulimit -d` leave."""
    if sys.platform != "linux" or os.environ.get(OVERRIDE):
        return math.inf
    import resource

    import psutil

    used = psutil.Process().memory_info()
    caps = (
        (resource.getrlimit(resource.RLIMIT_AS)[0], used.vms),
        (resource.getrlimit(resource.RLIMIT_DATA)[0], used.data),
    )
    return min((max(cap - use, 0) for cap, use in caps if cap != resource.RLIM_INFINITY), default=math.inf)


def _control_groups() -> Iterator[float]:
    """What is left in this process's group and in each above it, as Docker and Slurm set them."""
    try:
        lines = _MEMBERSHIP.read_text(encoding="utf-8").splitlines()
    except (OSError, ValueError):
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        root, (limit, usage, caches) = (_GROUPS / "memory", _V1) if controllers else (_GROUPS, _V2)
        group = Path(name.lstrip("/"))
        for folder in (root / place for place in (group, *group.parents)):
            with suppress(OSError, ValueError):  # no such group in this container, or a limit of "max"
                most, used, stat = ((folder / file).read_bytes() for file in (limit, usage, "memory.stat"))
                counts = dict(entry.split() for entry in stat.decode().splitlines())
                yield int(most) - int(used) + sum(int(counts.get(cache, 0)) for cache in caches)
