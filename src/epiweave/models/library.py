"""The models and diseases that come with epiweave."""

import tomllib
from pathlib import Path
from typing import Any

from epiweave.errors import KeyedError, suggest

_FOLDER = Path(__file__).with_name("bundled")
PUBLISHED = "published"
"""Asks for a bundled disease's own figure, in place of a value."""


def bundled_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def bundled_model(name: str) -> dict[str, Any]:
    """The tables of a bundled model or disease."""
    if name not in bundled_names():
        problem = f"there is no bundled model or disease '{name}'. {suggest(name, bundled_names())}"
        raise KeyedError(("model", "use"), problem)
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def with_published(tables: dict[str, Any], bundle: dict[str, Any]) -> dict[str, str]:
    """Put the disease's figures where the tables ask for them, and give their sources by key."""
    sources = {}
    for name, entry in _asking(tables.get("parameters"), "r0") if "r0" in bundle else ():
        entry |= {"r0": {"between": bundle["r0"]["between"]}, "of": entry.get("of", "typical")}
        sources[name] = bundle["r0"]["source"]
    care = dict(bundle.get("care", {}))
    cited = care.pop("sources", {})
    for name, entry in _asking(tables.get("demand"), "stay") if care else ():
        del entry["stay"]
        if "share" not in care | entry:
            problem = f"is missing. The share of {bundle['title']} cases who need care differs by place: give yours."
            raise KeyedError(("demand", name, "share"), problem)
        sources |= {f"demand.{name}.{key}": source for key, source in cited.items() if key not in entry}
        entry |= care | entry
    return sources


def _asking(table: Any, key: str) -> list[tuple[str, dict[str, Any]]]:
    entries = table.items() if isinstance(table, dict) else ()
    return [
        (name, entry) for name, entry in entries if isinstance(entry, dict) and entry.get(key) == PUBLISHED
    ]


def diseases_with(table: str) -> list[str]:
    return [name for name in bundled_names() if table in bundled_model(name)]


def observed_defaults(bundle: dict[str, Any], own_parameters: object) -> dict[str, Any]:
    """A disease's keys for ``[observed]``. Its published serial interval gives way to durations of the user's own."""
    durations = {value for each in bundle["model"]["transitions"] for value in each.get("after", {}).values()}
    is_retimed = isinstance(own_parameters, dict) and bool(durations & own_parameters.keys())
    return {
        key: value
        for key, value in bundle["observed"].items()
        if not (is_retimed and key == "serial_interval")
    }
