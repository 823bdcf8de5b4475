"""Names and codes of people, as they are typed into several sheets."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from epiweave.tables.cases.case_list import CaseList

UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_IDLE_SPACE = re.compile(r"(?<![^\W_]) | (?![^\W_])|(?<=\d) (?=\D)|(?<=\D) (?=\d)")
_IDLE_DASH = re.compile(r"(?<=[^\W\d_])[-_\u2010-\u2015](?=\d)")
_IDLE_POINT = re.compile(r"(?<=\d)\.0+")


def id_key(text: str) -> str:
    """Equal for ids that differ only in letter case, spacing, or a dash before their number.

    "Ann A" is still not "Anna", nor "1 2" "12".
    """
    if text.isascii() and text.isalnum():
        return text.lower()
    key = _IDLE_SPACE.sub("", " ".join(unicodedata.normalize("NFKC", text).casefold().split()))
    key = _IDLE_DASH.sub("", key)
    return _IDLE_POINT.sub("", key) if re.fullmatch(r"-?\d+\.0+", key) else key


def named_as_in(cases: CaseList, keys: Collection[str], *, readable: bool = False) -> CaseList:
    """Of a list with both codes and names, the ids become those that another sheet uses most.

    Where that sheet can be respelt, they stay `readable`, and are not a program's own.
    """
    if cases.ids is None or cases.aliases is None:
        return cases
    every = np.column_stack([cases.ids, cases.aliases])
    is_fit = [all(column) and not (readable and UUID.fullmatch(column[0])) for column in every.T]
    matches = [sum(id_key(text) in keys for text in column) for column in every.T]
    best = int(np.argmax(np.where(is_fit, matches, -1)))
    return replace(cases, ids=every[:, best], aliases=np.delete(every, best, axis=1))


def ids_by_key(cases: CaseList) -> dict[str, str]:
    """Each case's id, by its key and by those of its aliases. A mere number could be anyone's, so it is no alias."""
    if cases.ids is None:
        return {}
    aliases = [] if cases.aliases is None else cases.aliases.T.tolist()
    pairs = [pair for column in aliases for pair in zip(column, cases.ids, strict=True)]
    known = {id_key(alias): name for alias, name in pairs if alias and not alias.isdigit()}
    return known | {id_key(name): name for name in cases.ids}
