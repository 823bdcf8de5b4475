"""Replacing several files of a folder: all of them, or none."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from epiweave.errors import InputError
from epiweave.interrupts import held_back

_SCRATCH = ".writing-"
_UNDER_WAY = "under-way"
"""A file in the scratch folder, for as long as the folder is neither the old one nor the new."""


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A place for new files, on the same disk. If nothing comes of it, nothing is left."""
    made = [place for place in (folder, *folder.parents) if not place.exists()]
    scratch = None
    try:
        with held_back():
            folder.mkdir(parents=True, exist_ok=True)
            scratch = Path(tempfile.mkdtemp(dir=folder, prefix=f"{_SCRATCH}{os.getpid()}-"))
        yield scratch
    finally:
        if scratch and not (scratch / _UNDER_WAY).exists():
            shutil.rmtree(scratch, ignore_errors=True)
        with suppress(OSError):
            for place in made:
                place.rmdir()


def replace_files(scratch: Path, changes: Mapping[Path, Path | None]) -> None:
    """Put each new file in its place, or with None remove what is there. An `OSError` names the place."""
    kept = {place: scratch / f"old-{place.name}" for place in changes if os.path.lexists(place)}
    for place, new in changes.items():
        with _naming(place):
            if new is not None:
                with new.open("rb+") as file:
                    os.fsync(file.fileno())
            if place in kept:
                duplicate(place, kept[place])
    with held_back():
        (scratch / _UNDER_WAY).touch()
        done = []
        try:
            for place, new in changes.items():
                with _naming(place):
                    _put(new, place)
                done.append(place)
        except BaseException:
            _undo(scratch, {place: kept.get(place) for place in reversed(done)})
            raise
        (scratch / _UNDER_WAY).unlink()
    _remove_abandoned(scratch)


def duplicate(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # memory sticks and some shared drives have no links
        shutil.copy2(path, copy)


def require_whole(folder: Path) -> None:
    """A power cut can still come between two files."""
    for mark in folder.glob(f"{_SCRATCH}*/{_UNDER_WAY}"):
        raise _mixed(mark.parent)


def _put(file: Path | None, place: Path) -> None:
    if file is None:
        place.unlink()
    else:
        place.parent.mkdir(exist_ok=True)
        file.replace(place)


def _mixed(scratch: Path) -> InputError:
    return InputError(
        f"{scratch.parent}: saving was cut short, so it may hold files of two results. Give the command again. "
        f"The earlier files that were replaced are in {scratch}."
    )


def _undo(scratch: Path, kept: Mapping[Path, Path | None]) -> None:
    try:
        for place, old in kept.items():
            _put(old, place)
            if place.parent != scratch.parent:
                with suppress(OSError):
                    place.parent.rmdir()
    except OSError:
        raise _mixed(scratch) from None
    (scratch / _UNDER_WAY).unlink()


def _remove_abandoned(scratch: Path) -> None:
    """What failed or killed saves left behind. Another process may be writing in a scratch folder now."""
    for other in set(scratch.parent.glob(f"{_SCRATCH}*-*")) - {scratch}:
        import psutil

        process = other.name.split("-")[1]
        if (other / _UNDER_WAY).exists() or (process.isdecimal() and not psutil.pid_exists(int(process))):
            shutil.rmtree(other, ignore_errors=True)


@contextmanager
def _naming(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = str(place)
        raise
