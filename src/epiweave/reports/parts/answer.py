"""The short form of a report, for a terminal. Each verb's ``answer.py`` makes one."""

from collections.abc import Mapping, Sequence

import pandas as pd

Tables = Mapping[str, pd.DataFrame]
Answer = tuple[Sequence[str], Sequence[Sequence[str]]]
"""A few sentences, and the rows of a table, of which the first is its header."""
