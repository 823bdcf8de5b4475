"""Real data, which epiweave does not ship, and never downloads for a reproduction."""

from pathlib import Path

from epiweave.tables.datasets import data_folder


def find(path: str) -> Path | None:
    """A file in the folder of data sets, if it is there."""
    return file if (file := data_folder() / path).is_file() else None


def how_to_get(path: str, source: str) -> str:
    return f"Get {source}, and save it as {path} in the folder that EPIWEAVE_DATA names."
