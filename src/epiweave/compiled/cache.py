"""Keeping compiled kernels on disk. A cache that is stale, damaged or unwritable costs time, and nothing else."""

import hashlib
import pickle
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile

from epiweave.compiled.cache_key import digest
from epiweave.notices import logger

P = ParamSpec("P")
R = TypeVar("R")

_FILE_NAME = re.compile(
    r"(?P<module>\w+)\..+_(?P<digest>[0-9a-f]{8,})-\d+\.py.+\.nb[ic](?P<partial>\.tmp\..+)?"
)
_SECONDS_TO_WRITE = 3600
"""A partial file that is older than this was left by a process that died."""
_first_call = threading.Lock()


def cached(function: Callable[P, R], jit: Callable[[Callable[P, R]], Any]) -> Callable[P, R]:
    """The function, loaded from the cache or else compiled when it is first called."""
    source = Path(function.__code__.co_filename)
    # Numba files its cache by qualified name, so the digest there rules out a stale kernel.
    function.__qualname__ += "_" + digest(source)
    compiled = jit(function)

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        if not compiled.overloads:
            with _first_call, event.install_listener("numba:compile", _Announcer()):
                try:
                    compiled._cache = _Cache(function)
                except (RuntimeError, ValueError, OSError):
                    _cannot_keep("no folder for it can be written to")
                compiled.compile(tuple(numba.typeof(argument) for argument in args))
        return cast(R, compiled(*args, **kwargs))

    return call


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.source, self.digest = (
            Path(function.__code__.co_filename),
            function.__qualname__.rpartition("_")[2],
        )
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, self.digest)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except MemoryError:
            raise
        except Exception:  # whatever is wrong with it, compiling again replaces it
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            self._remove_stale_files()
            super().save_overload(signature, result)
        except OSError as error:
            _cannot_keep(f"{self.cache_path}: {error.strerror}")

    def _remove_stale_files(self) -> None:
        """Those of this module as it once was, of modules that are gone, and of writing that was cut short."""
        for path in Path(self.cache_path).glob("*.nb*"):
            if name := _FILE_NAME.fullmatch(path.name):
                source = self.source.with_stem(name["module"])
                is_stale = name["digest"] != self.digest if source == self.source else not source.exists()
                with suppress(OSError):
                    if is_stale or (
                        name["partial"] and time.time() - path.stat().st_mtime > _SECONDS_TO_WRITE
                    ):
                        path.unlink()


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's files, each ending in a checksum: damaged machine code would load, and then crash or miscount."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # Two processes that save at once can give one file's number to different signatures.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _dump(self, value: Any) -> bytes:
        content: bytes = super()._dump(value)
        return content + hashlib.sha256(content).digest()

    def _load_index(self) -> Any:
        try:
            content = Path(self._index_path).read_bytes()
            stamp, overloads = _checked(content.removeprefix(pickle.dumps(self._version, protocol=-1)))
        except Exception:  # missing, damaged or of another Numba: an empty index is saved over it
            return {}
        return overloads if stamp == self._source_stamp else {}

    def _load_data(self, name: str) -> Any:
        return _checked(Path(self._data_path(name)).read_bytes())


def _checked(content: bytes) -> Any:
    if hashlib.sha256(content[:-32]).digest() != content[-32:]:
        raise ValueError("The checksum does not match.")
    return pickle.loads(content)


_said: set[str] = set()


def _say_once(topic: str, say: Callable[[str], None], message: str) -> None:
    if topic not in _said:
        _said.add(topic)
        say(message)


def _cannot_keep(reason: str) -> None:
    _say_once(
        "keeping",
        logger.warning,
        f"Compiled code cannot be kept ({reason}), so the next command will compile again. The results are the "
        "same. Set the environment variable NUMBA_CACHE_DIR to a folder that has room and can be written to.",
    )


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _event: object) -> None:
        message = "Compiling for this machine. This takes a minute or two, once for each kind of work."
        _say_once("compiling", logger.info, message)

    def on_end(self, _event: object) -> None:
        pass
