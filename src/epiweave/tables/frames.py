"""Tables from pandas frames, so that they follow the same rules as files."""

from datetime import datetime, time
from typing import Any

import numpy as np
import pandas as pd

from epiweave.errors import InputError
from epiweave.tables.table import Column, TextTable


def as_text(value: object) -> str:
    """A Python value as a cell. What is missing is blank, and 7.0 is "7", since pandas mixes the two."""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        if float(value).is_integer() and abs(float(value)) < 2**53:
            return str(int(value))
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    return str(value).strip()


def from_frame(name: str, frame: pd.DataFrame) -> TextTable:
    """The table whose first row is the frame's column labels. Rows count from 0, as in ``iloc``."""
    if not isinstance(frame, pd.DataFrame) or frame.shape[1] == 0:
        raise InputError(f"{name}: give a pandas DataFrame with at least one column.")
    columns = [_column(series) for _, series in frame.items()]
    labels = tuple(map(as_text, frame.columns))
    return TextTable(name, labels, -1, tuple(columns), np.arange(len(frame)), line_word="row")


def _column(series: "pd.Series[Any]") -> Column:
    if series.dtype == np.int64:
        return Column.of(series.to_numpy())
    if series.dtype == object:
        return Column.of(np.array([as_text(value) for value in series.tolist()], dtype=object))
    codes, values = pd.factorize(series, use_na_sentinel=False)  # each distinct value is spelt once
    distinct = Column.of(np.array([as_text(value) for value in values.tolist()], dtype=object))
    return Column(distinct.codes[codes], distinct.values)
