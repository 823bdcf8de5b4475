"""A digest of all the source that a kernel is compiled from.

Numba checks only a kernel's own file for changes, but the machine code also holds the functions that it calls and
the constants that it reads.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# These reach no machine code, so a reworded message costs no compiling.
_NEVER_COMPILED = {
    PACKAGE / f"{name}.py" for name in ("errors", "notices", "compiled/cache_key", "compiled/cache")
}
_IMPORT = re.compile(r"(?:from +([\w.]+) +)?import +(\([^)]*\)|(?:\\\r?\n|[^;\n])+)")


def digest(path: Path) -> str:
    total = hashlib.sha256()
    for source in sorted(sources(path)):
        total.update(_read(source)[0])
    return total.hexdigest()[:12]


def sources(path: Path) -> set[Path]:
    """A file, and every module of the package that it imports, directly or not."""
    reached, waiting = {path}, [path]
    while waiting:
        new = _read(waiting.pop())[1] - reached - _NEVER_COMPILED
        reached |= new
        waiting += new
    return reached


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """A file's checksum, and the modules that it imports itself."""
    code = path.read_bytes()
    return hashlib.sha256(code).digest(), {file for file in _imported(code, path) if file}


def _imported(code: bytes, path: Path) -> Iterator[Path | None]:
    """Parsing whole files would add a tenth of a second to every command. A false match only widens the digest."""
    for source, listed in _IMPORT.findall(re.sub(r"#.*", "", code.decode())):
        names, module = re.findall(r"[\w.*]+", listed), source.lstrip(".")
        if not source:
            yield from (_file(_place(name)) for name in names)
            continue
        level = len(source) - len(module)
        place = path.parents[level - 1].joinpath(*module.split(".")) if level else _place(module)
        if place is not None:
            yield from (_file(place / name) or _file(place) for name in names)


def _place(module: str) -> Path | None:
    top, *rest = module.split(".")
    return PACKAGE.joinpath(*rest) if top == PACKAGE.name else None


@cache
def _file(place: Path | None) -> Path | None:
    if place is None:
        return None
    files = (place / "__init__.py", place.with_name(f"{place.name}.py"))
    return next((file for file in files if file.is_file()), None)
