"""Data frames and matrices as R saves them, parsed by rdata. Nothing in them is run."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epiweave.errors import InputError, suggest
from epiweave.notices import warn
from epiweave.tables.archives import Member, ends_with, shortest_names
from epiweave.tables.frames import as_text
from epiweave.tables.table import Column, TextTable
from epiweave.tables.text.hashtags import drop_hashtags

_VECTORS = ("LGL", "INT", "REAL", "STR")
_LATIN1 = 4  # a flag on a string
_REMEDY = "Save one data frame of plain columns with saveRDS() or write.csv()."


def read_r_data(member: Member) -> list[TextTable]:
    """The data frames and matrices in a file, be they alone, in a workspace or in a list; or those wanted."""
    from rdata.parser import parse_data

    name, content, wanted = member.name, member.content, member.part
    try:
        with warnings.catch_warnings(action="ignore"):  # about the extension, which is not given
            objects = dict(_objects(parse_data(content).object, ""))
            parts = dict(
                zip(objects, shortest_names([key.replace("$", "/") for key in objects]), strict=True)
            )
            parts = {label: part.replace("/", "#") for label, part in parts.items()}
            if wanted:
                objects = _chosen(name, objects, parts, wanted)
            frames = {label: value for label, value in objects.items() if _is_table(value)}
            named = len(frames) > 1 or wanted
            tables = [
                replace(_table(f"{name}, object '{label}'" if named else name, value), part=parts[label])
                for label, value in frames.items()
            ]
            if not tables and (series := _series(name, objects, chosen=bool(wanted))):
                return [series]
    except (InputError, MemoryError):
        raise
    except Exception:  # the library raises nearly anything on a damaged file
        raise InputError(f"{name}: this R data file is damaged, or of a kind not known. {_REMEDY}") from None
    if not tables:
        what = f"'{wanted}' is" if wanted else "this R data file holds"
        raise InputError(f"{name}: {what} no data frame or matrix. {_REMEDY}")
    if skipped := [label for label in objects if label not in frames]:
        warn(f"{name}: read {', '.join(frames)}, and skipped {', '.join(skipped[:9])} as not tables.")
    return list(map(drop_hashtags, tables))


def _chosen(name: str, objects: dict[str, Any], parts: dict[str, str], wanted: str) -> dict[str, Any]:
    """The object of that name, or all in the list of that name. A shell swallows ``$``, so ``#`` does too."""
    path = wanted.replace("$", "/").replace("#", "/")
    paths = {label: label.replace("$", "/") for label in objects}
    labels = [label for label in objects if paths[label] == path]
    labels = labels or [label for label in objects if ends_with(paths[label], path)]
    if len(labels) > 1:
        choices = " or ".join(f"#{parts[label]}" for label in labels[:6])
        raise InputError(f"{name}: holds several objects called '{wanted}'. Write {choices} instead.")
    if labels := labels or [label for label in objects if f"/{path}/" in f"/{paths[label]}"]:
        return {label: objects[label] for label in labels}
    if list(objects) == [""]:
        raise InputError(f"{name}: holds one object, which has no name. Leave out '#{wanted}'.")
    tables = [parts[label] for label, value in objects.items() if _is_table(value)]
    raise InputError(f"{name}: holds no table '{wanted}'. {suggest(wanted, tables or parts.values())}")


def _series(name: str, objects: dict[str, Any], *, chosen: bool) -> TextTable | None:
    """Counts by day as EpiEstim keeps them: a vector of numbers called ``incidence``, or chosen by name."""
    for label, value in objects.items():
        meant = label.rpartition("$")[2] == "incidence" or (chosen and len(objects) == 1)
        if meant and not _attribute(value, "class") and _kind(value) in ("INT", "REAL"):
            warn(f"{name}: read {label} as counts for days 1, 2, 3 and so on.")
            cells = np.array(_cells(value), dtype=object)
            days = np.arange(1, len(cells) + 1)
            return TextTable(
                name, ("day", "incidence"), 0, (Column.of(days), Column.of(cells)), days, line_word="row"
            )
    return None


def _kind(value: Any) -> str:
    return str(value.info.type.name)


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    while node is not None and _kind(node) == "LIST":
        symbol = node.tag.referenced_object or node.tag
        yield _string(symbol.value), node.value[0]
        node = node.value[1]


def _attribute(value: Any, key: str) -> list[str]:
    stored = dict(_pairs(value.attributes)).get(key)
    return [] if stored is None else _cells(stored)


def _is_table(value: Any) -> bool:
    if _kind(value) in _VECTORS:
        return len(_attribute(value, "dim")) == 2
    return _kind(value) == "VEC" and "data.frame" in _attribute(value, "class")


def _objects(value: Any, label: str) -> Iterator[tuple[str, Any]]:
    if _kind(value) == "LIST":
        parts = list(_pairs(value))
    elif _kind(value) == "VEC" and not _is_table(value) and "POSIXlt" not in _attribute(value, "class"):
        names = _attribute(value, "names") or [""] * len(value.value)
        parts = [
            (key or str(at + 1), part) for at, (key, part) in enumerate(zip(names, value.value, strict=True))
        ]
    else:
        yield label, value
        return
    for key, part in parts:
        yield from _objects(part, f"{label}${key}" if label else key)


def _string(value: Any) -> str:
    raw: bytes = value.value or b""
    try:
        return raw.decode("cp1252" if value.info.gp & _LATIN1 else "utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip()


def _cells(value: Any) -> list[str]:
    """A vector as text, with NA blank."""
    if _kind(value) == "NILVALUE":
        return []
    if _kind(value) == "STR":
        return list(map(_string, value.value))
    classes = _attribute(value, "class")
    items = value.value.tolist()  # what is masked becomes None
    if "factor" in classes:
        levels = _attribute(value, "levels")
        return [levels[item - 1] if item else "" for item in items]
    if "integer64" in classes:
        return [
            "" if item == -(2**63) else str(item) for item in value.value.astype("f8").view("i8").tolist()
        ]
    if "Date" in classes:
        items = pd.to_datetime(np.floor(np.array(items, dtype=float)), unit="D").tolist()
    elif "POSIXct" in classes:
        zone = "".join(_attribute(value, "tzone")[:1]) or "UTC"
        moments = pd.to_datetime(np.array(items, dtype=float), unit="s", utc=True).round("us")
        items = (moments.tz_localize(None) if zone in ("UTC", "GMT") else moments.tz_convert(zone)).tolist()
    cells = list(map(as_text, items))
    return [cell.upper() for cell in cells] if _kind(value) == "LGL" else cells


def _table(name: str, value: Any) -> TextTable:
    attributes = dict(_pairs(value.attributes))
    if _kind(value) == "VEC":
        header, columns = _attribute(value, "names"), []
        for label, part in zip(list(header), value.value, strict=True):
            if _kind(part) in _VECTORS and len(_attribute(part, "dim")) < 2:
                columns.append(_cells(part))
                if "POSIXct" in _attribute(part, "class") and not any(_attribute(part, "tzone")):
                    warn(
                        f"{name}: column '{label}' names no time zone, so its times are given in UTC, where "
                        "their date may differ from the one R shows. Set its tzone in R, or save it as a Date."
                    )
            else:
                warn(f"{name}: skipped column '{label}', whose cells are not single values.")
                header.remove(label)
        rows = attributes.get("row.names")
        row_names = _cells(rows) if rows is not None and _kind(rows) == "STR" else []
    else:
        height, width = map(int, _attribute(value, "dim"))
        cells = _cells(value)
        columns = [cells[start : start + height] for start in range(0, len(cells), height)][:width]
        row_names, header = (
            map(_cells, attributes["dimnames"].value) if "dimnames" in attributes else ([], [])
        )
        if row_names and not header and height == width:
            header = row_names
    if row_names:
        header, columns = ["", *header] if header else [], [row_names, *columns]
    if len({len(column) for column in columns}) != 1 or len(header) not in (0, len(columns)):
        raise InputError(f"{name}: the table has no columns, or they differ in length. {_REMEDY}")
    skip = 0 if header else 1
    return TextTable(
        name,
        tuple(header or [column[0] for column in columns]),
        skip,
        tuple(Column.of(np.array(column[skip:], dtype=object)) for column in columns),
        np.arange(skip + 1, len(columns[0]) + 1),
        line_word="row",
    )
