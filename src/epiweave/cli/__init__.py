"""The command line: options and printing. Its commands are made from the table of verbs.

This file imports little, so that Ctrl-C is in hand before the slow imports begin.
"""

import os
import sys
from contextvars import copy_context
from typing import Any

from epiweave import interrupts
from epiweave.cli import process


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 on bad input and 130 when interrupted."""
    # The linear algebra here is small, and its idle threads would compete with the simulation's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        if arguments is None:
            interrupts.take_over()
            process.start()
        copy_context().run(_run, arguments)
    except KeyboardInterrupt:
        sys.exit(interrupts.STATUS)
    finally:
        if arguments is None:
            interrupts.finish()
            process.finish()


def _run(arguments: list[str] | None) -> None:
    from epiweave.cli.commands import app
    from epiweave.cli.streams import guarded
    from epiweave.cli.terminal import listening, say
    from epiweave.errors import InputError

    with guarded(), listening():
        try:
            app(arguments, prog_name="epiweave")
        except InputError as error:
            say(f"Error: {error}", "red")
            sys.exit(2)
        except MemoryError:
            say(
                "Error: this needs more memory than is free. Use fewer people, days, runs or --workers.",
                "red",
            )
            sys.exit(2)


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from epiweave.cli.commands import app

    return app
