"""A digest of all the source that a kernel is compiled from.

Numba checks only a kernel's own file for changes, but the machine code also holds the functions that it calls and
the constants that it reads.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# These reach no machine code, so a reworded message costs no compiling.
_NEVER_COMPILED = {
    PACKAGE / f"{name}.py" for name in ("errors", "notices", "compiled/cache_key", "compiled/cache")
}


def digest(path: Path) -> str:
    total = hashlib.sha256()
    for source in sorted(sources(path)):
        total.update(_read(source)[0])
    return total.hexdigest()[:12]


def sources(path: Path) -> set[Path]:
    """A file, and every module of the package that it imports, directly or not."""
    found, waiting = {path}, [path]
    while waiting:
        new = _read(waiting.pop())[1] - found - _NEVER_COMPILED
        found |= new
        waiting += new
    return found


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """A file's checksum, and the modules that it imports itself."""
    code = path.read_bytes()
    return hashlib.sha256(code).digest(), {file for file in _imported(ast.parse(code), path) if file}


def _imported(node: ast.AST, path: Path) -> Iterator[Path | None]:
    if isinstance(node, ast.Import):
        yield from (_file(_place(alias.name)) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = node.module or ""
        place = path.parents[node.level - 1].joinpath(*module.split(".")) if node.level else _place(module)
        if place is not None:
            yield from (_file(place / alias.name) or _file(place) for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported(child, path)


def _place(module: str) -> Path | None:
    top, *rest = module.split(".")
    return PACKAGE.joinpath(*rest) if top == PACKAGE.name else None


@cache
def _file(place: Path | None) -> Path | None:
    if place is None:
        return None
    files = (place / "__init__.py", place.with_name(f"{place.name}.py"))
    return next((file for file in files if file.is_file()), None)
