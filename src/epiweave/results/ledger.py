"""A result folder's record of what epiweave wrote there, by which it knows what it may replace."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

LEDGER = ".epiweave-files.json"
_ABOUT = "/about"
"""No file can have this name, so release 1.0.0 passes over it."""


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Ledger:
    checksums: dict[str, list[str]] = field(default_factory=dict)
    command: str = ""
    source: str = ""
    """What the command line was given; empty for a result that Python saved."""
    latest: tuple[str, ...] = ()
    """The files of that result, as against those left from earlier ones."""

    @classmethod
    def of(cls, folder: Path) -> "Ledger":
        try:
            entries = json.loads((folder / LEDGER).read_text(encoding="utf-8"))
            command, source, *latest = entries.get(_ABOUT, ("", ""))
            checksums = {name: list(sums) for name, sums in entries.items() if Path(name).name == name}
            return cls(checksums, command, source, tuple(latest))
        except (OSError, ValueError, AttributeError, TypeError):
            return cls()

    def write(self, path: Path) -> None:
        entries = {**self.checksums, _ABOUT: [self.command, self.source, *self.latest]}
        path.write_text(json.dumps(entries), encoding="utf-8")

    def wrote(self, path: Path) -> bool:
        """Whether the file is still as epiweave left it."""
        return path.name in self.checksums and path.is_file() and checksum(path) in self.checksums[path.name]
