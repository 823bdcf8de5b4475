"""Paths as users write them."""

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """With ``~`` as the home folder. A name such as Excel's ``~$book.xlsx`` names no user, and stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
