"""Unfinished work kept on disk, under a key that changes with anything that would change the result."""

import dataclasses
import hashlib
import json
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from pydantic import BaseModel

from epiweave.arrays import Array
from epiweave.networks.contacts import Contacts
from epiweave.notices import logger
from epiweave.simulation.kernels.outbreak import run_outbreaks
from epiweave.version import __version__

SECONDS_APART = 2.0
_SHARE_OF_TIME = 0.05
"""The most that saving may take."""
SUFFIX = ".unfinished"


def fingerprint(*parts: object) -> str:
    # The kernel's name holds a digest of its source.
    digest = hashlib.sha256(f"{__version__} {run_outbreaks.__qualname__}".encode())
    _feed(digest.update, parts)
    return digest.hexdigest()[:32]


def _feed(update: Callable[[bytes], None], value: Any) -> None:
    if isinstance(value, Contacts):
        value = value.digest
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif isinstance(value, BaseModel):
        value = dict(value)
    elif isinstance(value, frozenset):
        value = sorted(value)
    elif isinstance(value, np.ndarray) and value.dtype.hasobject:
        value = value.tolist()  # Its bytes are addresses, which differ from process to process.
    if isinstance(value, np.ndarray):
        update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, Mapping | list | tuple):
        update(f"[{len(value)}".encode())
        for part in value.items() if isinstance(value, Mapping) else value:
            _feed(update, part)
    else:
        update(json.dumps(value, default=np.generic.item).encode() + b",")


class Checkpoint:
    """One piece of work's file. Without a folder it keeps nothing."""

    def __init__(self, folder: Path | None, *identity: object) -> None:
        self.folder, self._identity = folder, identity
        self._due = time.monotonic() + SECONDS_APART

    @cached_property
    def _path(self) -> Path:
        assert self.folder is not None
        return self.folder / (fingerprint(*self._identity) + SUFFIX)

    @property
    def is_due(self) -> bool:
        return self.folder is not None and time.monotonic() >= self._due

    def load(self) -> dict[str, Array] | None:
        """A damaged file counts as none: the archive's checksums show it."""
        if self.folder is None or not self.folder.is_dir():
            return None
        try:
            with np.load(self._path, allow_pickle=False) as file:
                return dict(file)
        except (OSError, ValueError, EOFError, BadZipFile, NotImplementedError):
            return None

    def save(self, arrays: Mapping[str, Any]) -> None:
        if self.folder is None:
            return
        began, scratch = time.monotonic(), self._path.with_suffix(f".{os.getpid()}{SUFFIX}")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with scratch.open("wb") as file:
                np.savez(file, **arrays)
            scratch.replace(self._path)
        except OSError as error:
            logger.warning(f"{self.folder}: progress cannot be kept ({error.strerror}). The work goes on.")
            self.folder = None
        finally:
            with suppress(OSError):
                scratch.unlink()
        self._due = time.monotonic() + max(SECONDS_APART, (time.monotonic() - began) / _SHARE_OF_TIME)


def discard(folder: Path) -> None:
    """Remove the checkpoints in a folder, and the folder if that empties it."""
    with suppress(OSError):
        for path in folder.glob(f"*{SUFFIX}"):
            path.unlink()
        folder.rmdir()
