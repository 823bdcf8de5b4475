"""Shortening the start and the exit of a process that is one command. Python's callers get none of this."""

import gc
import os
from functools import partial
from importlib import import_module
from types import ModuleType

_is_starting = False


def start() -> None:
    """The garbage collector would walk the libraries over and over as they load, and free nothing."""
    global _is_starting
    _is_starting = True
    gc.disable()
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it looks through every installed package


def put_off_numpy_tools() -> None:
    """SciPy's ``from numpy import *`` would load NumPy's Fortran wrapper and test tools. Load them on use."""
    if not _is_starting:
        return
    import numpy

    for name in {"f2py", "testing"} - vars(numpy).keys():
        stand_in = ModuleType(f"numpy.{name}")
        vars(stand_in)["__getattr__"] = partial(_member, stand_in.__name__)
        setattr(numpy, name, stand_in)


def _member(module: str, name: str) -> object:
    return getattr(import_module(module), name)


def begin_work() -> None:
    """The work's own garbage may hold large arrays, so it is collected. What exists by now is left alone."""
    global _is_starting
    if _is_starting:
        _is_starting = False
        gc.freeze()
        gc.enable()


def finish() -> None:
    """Or the interpreter would walk every object, several times, as it exits."""
    gc.freeze()
