"""Telling a scenario from a data file by its name."""

from pathlib import Path


def is_scenario(source: str) -> bool:
    if Path(source).suffix.lower() == ".toml":
        return True
    # No example has a '#' in its name, which picks one part of a file.
    return not (
        Path(source).suffix or "#" in source or source.startswith("dataset:") or Path(source).exists()
    )
