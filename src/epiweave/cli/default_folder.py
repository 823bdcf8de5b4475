"""The result folder of a command without --out. Two sources never share one."""

import os
import re
from itertools import count
from pathlib import Path

from epiweave.paths import expanded
from epiweave.results.ledger import Ledger

# An extension begins with a letter, unlike the ".1" of "beta_0.1".
_EXTENSIONS = re.compile(r"(?i)(?<=.)(\.[a-z]\w*)?(\.(tar|gz|bz2|xz|zip))*$")


def usual(command: str, source: str) -> Path:
    """`contacts.csv.gz` gives `results/contacts-run`, and `book.xlsx#May` gives `results/book-May-run`."""
    parts = (_EXTENSIONS.sub("", part, count=1) for part in Path(source).name.split("#"))
    name = re.sub(r'[<>:"|?*\\\x00-\x1f]', "-", "-".join(parts))
    return Path("results", f"{name}-{command}")


def identity(source: str) -> str:
    """One spelling for every way to name a file. It is relative, so that a project's folder can be moved."""
    path = os.path.realpath(expanded(source))
    try:
        return os.path.normcase(os.path.relpath(path))
    except ValueError:  # on another drive
        return os.path.normcase(path)


def free(folder: Path, source: str) -> Path:
    """The folder that this source had before; or else the first of NAME, NAME-2, ... that no other has."""
    numbered = [
        other for other in folder.parent.glob("*-[0-9]*") if other.name.rpartition("-")[0] == folder.name
    ]
    for other in (folder, *sorted(numbered)):
        if Ledger.of(other).source == source:
            return other
    if not Ledger.of(folder).source:
        return folder
    choices = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    return next(choice for choice in choices if not (choice / "summary.json").exists())
