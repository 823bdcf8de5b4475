"""Sparing a short command the garbage collector's walks over its libraries, which live as long as it does."""

import gc

_is_paused = False


def pause() -> None:
    """For a process that is one command, before its imports."""
    global _is_paused
    _is_paused = gc.isenabled()
    gc.disable()


def resume() -> None:
    """Before the work, whose own garbage may hold large arrays. What exists by now is never walked again."""
    global _is_paused
    if _is_paused:
        _is_paused = False
        gc.freeze()
        gc.enable()


def finish() -> None:
    """Or the interpreter would walk every object, several times, as it exits."""
    gc.freeze()
