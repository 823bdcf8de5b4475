"""Keeping compiled kernels on disk. A cache that is stale, damaged or unwritable costs time, and nothing else.

A file holds one kernel for one signature. Its name has a digest of the source, and another of all else that machine
code depends on. So it holds wherever it is copied to, whatever its date, and is never opened where it does not.
"""

import hashlib
import pickle
import re
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from epiweave.compiled.cache_key import digest
from epiweave.notices import logger

SHIPPED = Path(__file__).with_name("machine_code")
"""What was compiled when the package was built. It is only ever read."""

_FILE_NAME = re.compile(r"(?P<module>\w+)\..+_(?P<digest>[0-9a-f]{8,})-.+\.nb[ic](?P<partial>\.tmp\..+)?")
_SECONDS_TO_WRITE = 3600
"""A partial file that is older than this was left by a process that died."""


class KernelCache(NullCache):  # type: ignore[misc]
    """What Numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.source = Path(function.__code__.co_filename)
        self.digest = digest(self.source)
        # Machine code is linked by qualified name, so a process never mistakes a kernel for its older self.
        function.__qualname__ += f"_{self.digest}"
        self.name = f"{self.source.stem}.{function.__qualname__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in (SHIPPED, *self._folders()):
            try:
                content = (folder / name).read_bytes()
                # Damaged machine code would load, and then crash or miscount.
                if hashlib.sha256(content[:-32]).digest() == content[-32:]:
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(content))
            except MemoryError:
                raise
            except Exception:  # whatever is wrong with it, compiling again replaces it
                continue
        _say_once("compiling", logger.info, "Compiling for this machine, once. This takes up to a minute.")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        assert not result.library.has_dynamic_globals, "the code holds an address of this process"
        name, content = self._file_name(signature, result.target_context), dumps(result._reduce())
        for folder in self._folders():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                self._remove_stale_files(folder)
                _write(folder / name, content + hashlib.sha256(content).digest())
                return
            except OSError as error:
                reason = f"{folder}: {error.strerror}"
        _say_once(
            "keeping",
            logger.warning,
            f"Compiled code cannot be kept ({reason}), so the next command will compile again. The results are the "
            "same. Set the environment variable NUMBA_CACHE_DIR to a folder that has room and can be written to.",
        )

    def _file_name(self, signature: Any, context: Any) -> str:
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        compiler = numba.__version__, int(numba.config.OPT), numba.config.BOUNDSCHECK
        processor = context.codegen().magic_tuple()
        return f"{self.name}-{_short(([kind.name for kind in signature], python, compiler, processor))}.nbc"

    def _folders(self) -> list[Path]:
        # In a folder that installations share, each has its own part, or they would remove each other's files.
        own = f"epiweave_{_short(str(self.source.parent))}"
        if numba.config.CACHE_DIR:
            return [Path(numba.config.CACHE_DIR, own)]
        return [self.source.with_name("__pycache__"), Path(user_cache_dir("numba", False), own)]

    def _remove_stale_files(self, folder: Path) -> None:
        """Those of this module as it once was, of modules that are gone, and of writing that was cut short."""
        for path in folder.glob("*.nb*"):
            if name := _FILE_NAME.fullmatch(path.name):
                source = self.source.with_stem(name["module"])
                is_stale = name["digest"] != self.digest if source == self.source else not source.exists()
                with suppress(OSError):
                    if is_stale or (
                        name["partial"] and time.time() - path.stat().st_mtime > _SECONDS_TO_WRITE
                    ):
                        path.unlink()


def _short(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _write(path: Path, content: bytes) -> None:
    """Another process sees the whole file or none."""
    partial = path.with_name(f"{path.name}.tmp.{uuid.uuid4().hex[:8]}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


_said: set[str] = set()


def _say_once(topic: str, say: Callable[[str], None], message: str) -> None:
    if topic not in _said:
        _said.add(topic)
        say(message)
