"""Where a command's result goes: its folder, and the terminal."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from epiweave.cli.terminal import say, show

if TYPE_CHECKING:
    from epiweave.api.result import Result

Rows = Sequence[Sequence[str]]
Answer = Callable[["Result"], tuple[Sequence[str], Rows]]


@dataclass(frozen=True)
class Delivery:
    """Where a command's result goes."""

    folder: Path
    as_json: bool
    report: bool

    @classmethod
    def checked(
        cls, command: str, source: str, out: Path | None, as_json: bool, no_report: bool, files: Iterable[str]
    ) -> "Delivery":
        """Refuse an unusable folder now, and not after the work is done."""
        from epiweave.api.folder import REPORT, SUMMARY, check_folder

        name = Path(source).name.split(".")[0].replace(":", "-")
        folder = (out or Path("results", f"{name}-{command}")).expanduser()
        check_folder(folder, [SUMMARY, *files, *([] if no_report else [REPORT])])
        return cls(folder, as_json, not no_report)

    @property
    def checkpoint(self) -> Path:
        """Where long work is kept until it is delivered, so that the same command can resume it."""
        return self.folder / ".unfinished"

    def deliver(self, result: "Result", answer: Answer) -> None:
        result.save(self.folder, report=self.report)
        if self.checkpoint.is_dir():
            from epiweave.simulation.checkpoints import discard

            discard(self.checkpoint)
        if self.as_json:
            print(json.dumps(result.summary, indent=2))
        else:
            show(result.summary["title"], *answer(result))
        say(f"Open {self.folder / 'report.html'}" if self.report else f"The results are in {self.folder}")
