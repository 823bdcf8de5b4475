"""Warnings and progress, passed from wherever they arise to whoever is listening."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path

logger = logging.getLogger("epiweave")

Advance = Callable[[int], None]
ProgressDisplay = Callable[[str, int], AbstractContextManager[Advance]]

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
progress_display: ContextVar[ProgressDisplay | None] = ContextVar("progress_display", default=None)
input_check: ContextVar[Callable[[Path], None] | None] = ContextVar("input_check", default=None)


def reading(path: Path) -> None:
    """Say that this file is an input, so that a command which would overwrite it stops before its work."""
    if check := input_check.get():
        check(path)


def warn(message: str) -> None:
    """Say what was guessed, dropped or approximated. It ends up in the result's summary."""
    collected = _collected.get()
    if collected is None:
        logger.warning(message)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings(*, forward: bool = True) -> Iterator[list[str]]:
    """Gather the warnings of a piece of work, and pass them on once it has succeeded."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
    if forward:
        for message in collected:
            warn(message)


@contextmanager
def progress(label: str, total: int) -> Iterator[Advance]:
    """Report progress on long work. Call the yielded function with each amount done.

    A display cancels the work by raising from that function, so no caller may swallow what it raises.
    """
    display = progress_display.get()
    if display is None:
        yield lambda _amount: None
    else:
        with display(label, total) as advance:
            yield advance
