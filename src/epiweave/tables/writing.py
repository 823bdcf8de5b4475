"""Writing CSV files in which users' text stays text when a spreadsheet opens them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib import NumpyVersion

# A spreadsheet runs a cell that starts with one of these as a formula, unless an apostrophe goes first.
_FORMULA_MARKS = "=+-@\t\r"
_FORMULA = re.compile(f"'*[{re.escape(_FORMULA_MARKS)}]")
_PLAIN_NUMBER = r"-\d+(?:\.\d+)?"
# Where the list separator is a semicolon or a tab, a cell begins after each of these, quoted or not.
_BREAKS = ";\t\r\n"
_INNER_FORMULA = re.compile(f"""(?<=[{_BREAKS}])(?=['" ]*[-=+@])""")
_INNER_GUARD = re.compile(f"""(?<=[{_BREAKS}])'(?=['" ]*[-=+@])""")
_GUARDED = "guarded text"
_QUOTED_MARKS = frozenset(',"' + _BREAKS)
_CELLS_AT_ONCE = 300_000
# From pandas 3.1 on, numbers are read exactly without being asked.
_EXACT_FLOATS: dict[str, Any] = (
    {} if NumpyVersion(pd.__version__) >= "3.1.0" else {"float_precision": "round_trip"}
)


def guard(text: str) -> str:
    return _guard_start(_INNER_FORMULA.sub("'", text))


def unguard(text: str) -> str:
    return _INNER_GUARD.sub("", _unguard_start(text))


def _guard_start(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not re.fullmatch(_PLAIN_NUMBER, text) else text


def _unguard_start(text: str) -> str:
    return text[1:] if text.startswith("'") and _guard_start(text[1:]) == text else text


def column_kinds(frame: pd.DataFrame) -> dict[str, str]:
    """How to read each column back. Folders of 1.0.0 have no apostrophes within cells, so those are marked."""
    names = {"b": "flag", "i": "integer", "u": "integer", "f": "number"}
    return {str(name): names.get(column.dtype.kind) or _text_kind(column) for name, column in frame.items()}


def _text_kind(column: "pd.Series[Any]") -> str:
    joined = "\0".join(map(str, column.unique().tolist()))
    return _GUARDED if any(mark in joined for mark in _BREAKS) and _INNER_FORMULA.search(joined) else "text"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    try:
        _write(frame, path, "ascii")
    except UnicodeEncodeError:
        # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
        _write(frame, path, "utf-8-sig")


def _write(frame: pd.DataFrame, path: Path, encoding: str) -> None:
    """The text that ``DataFrame.to_csv`` gives, several times sooner: most columns have few distinct values."""
    kinds, rows = column_kinds(frame), max(_CELLS_AT_ONCE // max(frame.shape[1], 1), 1)
    with path.open("w", encoding=encoding, newline="") as file:
        file.write(",".join(_text_cells(list(kinds))) + "\n")
        for start in range(0, len(frame), rows):
            columns = [
                _text_cells(column.to_numpy(dtype=object, na_value="").tolist())
                if kinds[str(name)] in ("text", _GUARDED)
                else _number_cells(column)
                for name, column in frame.iloc[start : start + rows].items()
            ]
            if len(columns) == 1:  # readers skip an empty line
                columns = [[cell or '""' for cell in columns[0]]]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _text_cells(texts: list[str]) -> list[str]:
    joined = "".join(texts)
    if any(mark in joined for mark in _FORMULA_MARKS):
        texts = list(map(guard, texts))
    if any(mark in joined for mark in _QUOTED_MARKS):
        texts = list(map(_quoted, texts))
    return texts


def _quoted(text: str) -> str:
    return text if _QUOTED_MARKS.isdisjoint(text) else '"' + text.replace('"', '""') + '"'


def _number_cells(column: "pd.Series[Any]") -> list[str]:
    codes, values = pd.factorize(column)
    # -0.0 and 0.0 share a code. A missing value has the code -1, which takes the last cell.
    numbers = (values + 0.0 if values.dtype.kind == "f" else values).tolist()
    cells: list[str] = np.array([*map(str, numbers), ""], dtype=object)[codes].tolist()
    return cells


def read_csv(path: Path, kinds: Mapping[str, str]) -> pd.DataFrame:
    """Read back what ``write_csv`` wrote, with the same types and the same digits."""
    types = {"flag": np.bool_, "integer": np.int64, "number": np.float64, "text": str, _GUARDED: str}
    frame: pd.DataFrame = pd.read_csv(
        path,
        header=0,
        names=list(kinds),
        dtype={name: types[kind] for name, kind in kinds.items()},
        keep_default_na=False,
        na_values=[""],
        encoding="utf-8-sig",
        **_EXACT_FLOATS,
    )
    for name, kind in kinds.items():
        if kind == _GUARDED or (kind == "text" and frame[name].str.startswith("'").any()):
            frame[name] = frame[name].map(unguard if kind == _GUARDED else _unguard_start, na_action="ignore")
    return frame
