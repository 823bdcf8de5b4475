"""The natural order of ids, in which p2 comes before p10. People and layers are numbered in it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiweave import limits
from epiweave.arrays import Array, Ints
from epiweave.errors import InputError
from epiweave.tables.table import Column, is_plain_integer

_DIGITS = re.compile(r"[0-9]+")


def natural_key(text: str) -> str:
    """Sorts p2 before p10. Ids that differ only in leading zeros go by their text."""

    def with_length(run: re.Match[str]) -> str:
        digits = run[0].lstrip("0")
        return f"\x01{len(digits):06}{digits}"

    return f"{_DIGITS.sub(with_length, text)}\x00{text}"


def number_texts(columns: Sequence[Column]) -> tuple[Array, list[Ints]]:
    """The distinct texts of several columns in natural order, and each cell's position among them."""
    whole = all(column.values.dtype != object for column in columns)
    whole = whole and all((column.values >= 0).all() for column in columns)
    codes, distinct = pd.factorize(np.concatenate([c.values if whole else c.texts for c in columns]))
    if len(distinct) > limits.PEOPLE:
        raise InputError(
            f"The network has more than the limit of {limits.PEOPLE:,} people. Use a part of it."
        )
    if whole or all(map(is_plain_integer, distinct)):
        order = np.argsort(distinct.astype(np.int64))
    elif (numbers := _numbers_after_one_word(distinct)) is not None:
        order = np.argsort(numbers)
    else:
        keys = list(map(natural_key, distinct))
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)
    ranks = np.empty(len(order), dtype=np.int32)
    ranks[order] = np.arange(len(order))
    pieces = np.split(ranks[codes], np.cumsum([len(column.values) for column in columns])[:-1])
    positions: list[Ints] = [piece.take(column.codes) for piece, column in zip(pieces, columns, strict=True)]
    return Column(order, distinct[order]).texts, positions


def _numbers_after_one_word(texts: Array) -> Ints | None:
    """The numbers of ids such as p1, p2 and p10, which sort far quicker than their natural keys."""
    word = texts[0].rstrip("0123456789")
    joined = "\n" + "\n".join(texts)
    if not word.isalpha() or not re.fullmatch(rf"(?:\n{word}[0-9]{{1,18}}+)*+", joined):
        return None
    numbers = np.array(joined.split("\n" + word)[1:], dtype=np.int64)
    return numbers if len(np.unique(numbers)) == len(texts) else None
