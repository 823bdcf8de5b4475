"""Writing a result folder: whole or not at all, and never over an input or a file that is not an earlier result."""

import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.results.ledger import LEDGER, Ledger, checksum
from epiweave.results.replacing import duplicate, replace_files, scratch_in

REPORT, SUMMARY = "report.html", "summary.json"
_STANDALONE = (".toml", ".gexf")
"""A fitted scenario or a network is of use without its result, and other scenarios may name it."""

Writer = Callable[[Path], object]


def check_input(folder: Path, names: Iterable[str], read: Path) -> None:
    for name in names:
        if _is_same(folder / name, read):
            raise InputError(
                f"{folder / name}: is an input of this work, and its results would overwrite it. Choose another "
                "folder for the results, with --out on the command line."
            )


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which writing these files would fail or lose something."""
    with _explaining(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file, so the results cannot go there. Choose another folder.")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest}: cannot be written to. Choose another folder for the results.")
        ledger = Ledger.of(folder)
        for path in filter(os.path.lexists, (folder / name for name in names)):
            if not ledger.wrote(path):
                raise InputError(
                    f"{path}: would be overwritten, and is not as epiweave wrote it. Move it, or choose another "
                    "folder for the results, with --out on the command line."
                )
            if sys.platform == "win32":  # there, a file that Excel has open cannot be opened for writing
                path.open("rb+").close()


def write_folder(
    folder: Path, writers: Mapping[str, Writer], inputs: Collection[Path], command: str, source: str
) -> None:
    for read in inputs:
        check_input(folder, writers, read)
    check_folder(folder, writers)
    with _explaining(folder), scratch_in(folder) as scratch:
        ledger = Ledger.of(folder)
        earlier = [
            folder / name for name in ledger.checksums if name not in writers and (folder / name).is_file()
        ]
        staying = [path for path in earlier if _must_stay(path, ledger, inputs)]
        leaving = [path for path in earlier if path not in staying]
        # A command supersedes its own tables, but another command's may have taken hours.
        superseded = (REPORT, *(ledger.latest if ledger.command == command else ()))
        moving = [path for path in leaving if path.name not in superseded]
        aside = _room_for(moving, folder)
        places = [
            folder / LEDGER,
            *(aside / path.name for path in moving),
            *(folder / name for name in writers),
        ]
        new = {place: scratch / f"new-{place.name}" for place in places}
        checksums = {path.name: ledger.checksums[path.name] for path in earlier}
        for name, write in writers.items():
            write(new[folder / name])
            # The old checksum stays listed, so that a crash while moving leaves no file disowned.
            checksums[name] = [checksum(new[folder / name]), *ledger.checksums.get(name, [])[:1]]
        Ledger(checksums, command, source, tuple(writers)).write(new[folder / LEDGER])
        for path in moving:
            duplicate(path, new[aside / path.name])
        replace_files(scratch, new | dict.fromkeys(leaving))
    if moving:
        warn(f"{_listed(moving)} in {folder} came from an earlier result, and went to {aside}.")
    if staying:
        warn(f"{folder} also holds {_listed(staying)} from an earlier result, which is not part of this one.")


def _must_stay(path: Path, ledger: Ledger, inputs: Iterable[Path]) -> bool:
    return (
        path.suffix in _STANDALONE or any(_is_same(path, read) for read in inputs) or not ledger.wrote(path)
    )


def _room_for(paths: list[Path], folder: Path) -> Path:
    places = (folder / ("earlier" if number == 1 else f"earlier-{number}") for number in count(1))
    return next(place for place in places if not (paths and os.path.lexists(place)))


def _listed(paths: list[Path]) -> str:
    return ", ".join(path.name for path in paths)


def _is_same(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return one.samefile(other)
    return False


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        path = Path(str(error.filename))
        if isinstance(error, PermissionError) and path.parent == folder and path.is_file():
            fault = (
                f"{path}: cannot be replaced ({error.strerror}), and may be open in Excel or another program."
            )
            remedy = "Close it and try again"
        else:
            fault, remedy = f"{folder}: the results could not be written ({error.strerror}).", "Make room"
        raise InputError(
            f"{fault} Any earlier results there are unchanged. {remedy}, or choose another folder."
        ) from None
