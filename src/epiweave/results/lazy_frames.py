"""A result's tables, each made when it is first asked for."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

LazyFrame = pd.DataFrame | Callable[[], pd.DataFrame]


class LazyFrames(Mapping[str, pd.DataFrame]):
    """On a large network, a table with a row for each person costs as much as an outbreak."""

    def __init__(self, tables: Mapping[str, LazyFrame]) -> None:
        self._tables = dict(tables)

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._tables[name]
        if not isinstance(table, pd.DataFrame):
            table = self._tables[name] = table()
        return table

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)
