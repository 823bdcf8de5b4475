"""Where a command's result goes: its folder, and the terminal."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from epiweave.cli import default_folder
from epiweave.cli.terminal import say, show
from epiweave.interrupts import start_watching
from epiweave.notices import input_check, reading
from epiweave.paths import expanded
from epiweave.results import views

if TYPE_CHECKING:
    from epiweave.results.result import Result


@dataclass(frozen=True)
class Delivery:
    """Where a command's result goes."""

    folder: Path
    as_json: bool
    report: bool
    source: str
    usual: Path | None
    """The folder that the source's name gives, unless --out chose one."""

    @classmethod
    def checked(
        cls, command: str, source: str, files: Iterable[str], out: Path | None, as_json: bool, no_report: bool
    ) -> "Delivery":
        """Refuse an unusable folder now, and not after the work is done."""
        from epiweave.results.folder import REPORT, SUMMARY, check_folder, check_input

        usual, identity = (
            None if out else default_folder.usual(command, source),
            default_folder.identity(source),
        )
        folder = default_folder.free(usual, identity) if usual else expanded(out or "")
        names = [SUMMARY, *files, *([] if no_report else [REPORT])]
        input_check.set(partial(check_input, folder, names))
        reading(expanded(source))
        check_folder(folder, names)
        start_watching()
        return cls(folder, as_json, not no_report, identity, usual)

    @property
    def checkpoint(self) -> Path:
        """Where long work is kept until it is delivered, so that the same command can resume it."""
        return self.folder / ".unfinished"

    def deliver(self, result: "Result") -> None:
        # Another command may have taken the folder meanwhile.
        folder = default_folder.free(self.usual, self.source) if self.usual else self.folder
        result._save(folder, self.report, self.source)
        if self.checkpoint.is_dir():
            from epiweave.simulation.execution.checkpoints import discard

            discard(self.checkpoint)
        if self.as_json:
            print(json.dumps(result.summary, indent=2))
        else:
            show(result.summary["title"], *views.answer(result))
        if self.usual and folder != self.usual:
            say(f"{self.usual} is for the results of another file, so these have a folder of their own.")
        say(f"Open {folder / 'report.html'}" if self.report else f"The results are in {folder}")
