"""Ids that may be no person, or that may be one person twice."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from epiweave.arrays import Array, Ints
from epiweave.notices import warn
from epiweave.tables.table import Column

# Na and Nan are names.
_MISSING = (
    r"NA|na|NaN|nan|<NA>|-?[iI]nf|#(?:REF|VALUE|NUM|NULL|DIV/0)!|#NAME\?|[-?.–]+|-(?:\d|9+)(?:\.0)?"
    r"|(?i:#?n/a|null|none|nil|unk|unknown|not[ _]known|missing|undefined|inconnue?|desconocido|desconhecido"
    r"|unbekannt|no contacts?|not (?:applicable|available|recorded))"
)
MISSING = re.compile(_MISSING)
_POINTED = re.compile(r"(-?\d+)\.0+")
_WHOLE = re.compile(r"(?m)^(?:0\d+|\+\d+|\d+\.0+|\d(?:\.\d+)?[eE]\+\d\d)$")
_CODES = ("99", "999", "9999", "99999")


def without_point(text: str) -> str:
    return match[1] if (match := _POINTED.fullmatch(text)) else text


def drop_idle_points(name: str, columns: Sequence[Column]) -> list[Column]:
    """Read 2.0 as 2 where a whole column is spelt so and another is not, as pandas saves one that has blanks."""
    pointed = [_is_pointed(column) for column in columns]
    if not any(pointed):
        return list(columns)
    marked, others = (
        {text for column, flag in zip(columns, pointed, strict=True) if flag == kind for text in column.texts}
        for kind in (True, False)
    )
    example = min((t for t in marked if _POINTED.fullmatch(t) and without_point(t) in others), default="")
    if not example or any(map(_POINTED.fullmatch, others)):
        return list(columns)
    warn(
        f"{name}: took ids such as '{example}' and '{without_point(example)}' for one person, since a program "
        "may have saved one column as decimals. If they are two, rename one."
    )
    return [
        column.respelt(list(map(without_point, column.texts))) if flag else column
        for column, flag in zip(columns, pointed, strict=True)
    ]


def _is_pointed(column: Column) -> bool:
    if column.values.dtype != object:
        return False
    fitting = all(_POINTED.fullmatch(text) or MISSING.fullmatch(text) for text in column.values)
    return fitting and any(map(_POINTED.fullmatch, column.values))


def doubt_ids(name: str, ids: Array, ends: Sequence[Ints], *, counted: bool) -> None:
    """Point out doubtful ids among those at the `ends` of the links. `counted` ids are all plain integers."""
    doubtful = _code_beyond(ids)
    if not counted:
        lines = "\n".join(ids)
        doubtful += re.findall(f"\n({_MISSING})(?=\n)", f"\n{lines}\n")
        one_case = lines.isascii() and lines in (lines.lower(), lines.upper())
        if not one_case or ".\n" in f"{lines}\n" or "  " in lines:
            warn_of_lookalikes(name, ids, "people")
        _warn_of_equal_numbers(name, ids, lines)
        _warn_of_lists(name, ids, lines)
    for text in doubtful[:3]:
        person = int(np.flatnonzero(ids == text)[0])
        rows = sum(int((end == person).sum()) for end in ends)
        if rows > text.isdigit():
            warn(
                f"{name}: '{text}' counts as one person, named {rows:,} time{'s' * (rows > 1)}, but may mean "
                "that an id is missing. If so, leave those cells blank."
            )


def _code_beyond(ids: Array) -> list[str]:
    """A last id such as 999 that lies far beyond the one before it, or a 0 far before the rest."""
    if len(ids) < 3:
        return []
    beyond = ids[-1] in _CODES and ids[-2].isdecimal() and 2 * int(ids[-2]) < int(ids[-1])
    before = ids[0] == "0" and (int(ids[1]) >= 100 if ids[1].isdecimal() else not ids[1][0].isdigit())
    return [ids[0]] * before + [ids[-1]] * beyond


def warn_of_lookalikes(name: str, texts: Iterable[str], things: str) -> None:
    """Texts that differ only in letter case, in a last full stop, or in how Unicode spells the same letters."""
    seen: dict[str, str] = {}
    for text in texts:
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        if key and (other := seen.setdefault(key, text)) != text:
            # Where only the code points differ, nothing else would show it.
            same = unicodedata.normalize("NFC", other) == unicodedata.normalize("NFC", text)
            one, two = map(ascii if same else repr, (other, text))
            warn(f"{name}: {one} and {two} look alike, but count as two {things}. Check the spelling.")
            return


def _warn_of_equal_numbers(name: str, ids: Array, lines: str) -> None:
    """Ids such as 7, 007 and 7.0, or 100000 and R's 1e+05."""
    if not (spellings := _WHOLE.findall(lines)):
        return
    known = set(ids)
    for text in spellings:
        number = f"{float(text):.0f}" if "e" in text.lower() else without_point(text).lstrip("+0") or "0"
        if number in known:
            warn(
                f"{name}: '{number}' and '{text}' count as two people, but are the same number, which a program "
                "may have saved in two ways. If they are one person, spell them alike."
            )
            return
    if rounded := next((text for text in spellings if "E" in text), None):
        warn(
            f"{name}: the id '{rounded}' looks like a long number that a spreadsheet has rounded, so it may stand "
            "for several people. Export the file again, with the ids formatted as text."
        )


def _warn_of_lists(name: str, ids: Array, lines: str) -> None:
    """A cell that names several people, as where the infector is one of two."""
    if not any(mark in lines for mark in (",", ";", "|", " or ")):
        return
    known = set(ids)
    for text in ids:
        if len(parts := re.split(r" *[,;|] *| or ", text)) > 1 and known.issuperset(parts):
            warn(f"{name}: '{text}' counts as one person, but may name several. Give a row for each of them.")
            return
