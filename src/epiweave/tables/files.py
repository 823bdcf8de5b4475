"""From a path to a table: unpack, decode, then parse."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.archives import Member, shortest_names, unpack, within_memory
from epiweave.tables.binary.parquet import read_parquet
from epiweave.tables.binary.r_data import read_r_data
from epiweave.tables.binary.workbooks import read_workbook
from epiweave.tables.table import Column, TextTable, is_number
from epiweave.tables.text.delimited import parse_delimited
from epiweave.tables.text.encoding import decode
from epiweave.tables.text.rows import typed


class _BinaryFormat(NamedTuple):
    signature: bytes
    """A pattern for how the content begins."""
    read: Callable[[Member], list[TextTable]]
    has_parts: bool = False
    """Whether one table of several can be named after a ``#``."""


_FORMATS = (
    _BinaryFormat(rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_workbook, has_parts=True),
    _BinaryFormat(
        rb"RD[XAB]\d\r?\n[XAB]\r?\n|X\n\x00|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
        read_r_data,
        has_parts=True,
    ),
    _BinaryFormat(rb"PAR1\x15", read_parquet),
)
"""Whatever is none of these is delimited text."""
_README = re.compile(r"(?i)read[ _-]?me|licen[cs]e")
_OTHER_FORMATS = {
    rb"(?i)\s*<(\?xml|!doctype|graphml|gexf|html)": "XML or HTML",
    rb"(?i)%%?MatrixMarket": "a Matrix Market file",
    rb"(?i)\s*\*(vertices|network)": "a Pajek file",
    rb"(?s)(\s*Creator\s.*?)?\s*graph\s*\[": "a GML file",
    rb"\s*[\[{]\s*[\[{\"]": "JSON",
}
_REMEDY = "Save the table as CSV in UTF-8."


def read_table(path: Path) -> TextTable:
    """Read delimited text, a workbook, R data or Parquet, plain or packed. The content decides, not the extension."""
    with within_memory(path.name):
        members, checksum = members_of(path)
        return replace(table_of(path.name, members), checksum=checksum)


def members_of(path: Path) -> tuple[list[Member], str]:
    """The unpacked files that a path names, and the checksum of what is stored."""
    return unpack(path, [each.signature for each in _FORMATS if each.has_parts])


def has_parts(member: Member) -> bool:
    """Whether its format can hold several tables."""
    return any(each.has_parts and re.match(each.signature, member.content) for each in _FORMATS)


def table_of(name: str, members: list[Member]) -> TextTable:
    """The one table in a file's members. Several that have the same header are read as one."""
    tables = tables_of(name, members)
    return tables[0] if len(tables) == 1 else _join(name, tables)


def tables_of(name: str, members: list[Member]) -> list[TextTable]:
    notes = [member.name for member in members if _README.match(PurePosixPath(member.name).name)]
    if 0 < len(notes) < len(members):
        warn(f"{name}: skipped {', '.join(notes)}, as notes rather than data.")
        members = [member for member in members if member.name not in notes]
    tables = []
    files = shortest_names([member.name.partition("/")[2] for member in members])
    for member, file in zip(members, files, strict=True):
        parsed = _parse(member)
        for table in parsed:
            steps = [file] * (len(members) > 1) + [table.part] * (len(parsed) > 1)
            tables.append(replace(table, part="#".join(steps)))
    return tables


def _parse(member: Member) -> list[TextTable]:
    for signature, read, _ in _FORMATS:
        if re.match(signature, member.content):
            return read(member)
    _refuse_other_formats(member.name, member.content)
    text = decode(member.name, member.content)
    _refuse_other_formats(member.name, text)  # an encoding may have hidden it
    return [parse_delimited(member.name, text)]


def _refuse_other_formats(name: str, content: bytes) -> None:
    for pattern, what in _OTHER_FORMATS.items():
        if re.match(pattern, content[:1000]):
            raise InputError(f"{name}: this is {what}, not a table. {_REMEDY}")


def _join(name: str, tables: list[TextTable]) -> TextTable:
    head = tables[0]
    file = name.partition("#")[0]
    choices = " or ".join(typed(f"{file}#{table.part}") for table in tables[:6])
    for table in tables[1:]:
        if table.first != head.first or any(map(is_number, head.first)):
            raise InputError(
                f"{head.name} and {table.name} do not share a header. Name the one that you mean, as in "
                f"{choices}, and give a table of people as --people in the same way. Tables that belong "
                "together are read as one if each has the same header."
            )
    warn(
        f"{name}: its {len(tables)} tables have the same header, and were read as one. For one alone, "
        f"give {choices}."
    )
    return replace(
        head,
        name=name,
        columns=tuple(map(_stack, zip(*(table.columns for table in tables), strict=True))),
        lines=np.concatenate([table.lines for table in tables]),
        sources=Column(
            np.repeat(np.arange(len(tables)), [len(table.lines) for table in tables]),
            np.array([table.name for table in tables], dtype=object),
        ),
    )


def _stack(parts: tuple[Column, ...]) -> Column:
    whole = all(part.values.dtype != object for part in parts)
    joined = Column.of(np.concatenate([(part.values if whole else part.texts)[part.codes] for part in parts]))
    agreed = len({part.decimal for part in parts}) == 1
    return replace(joined, decimal=parts[0].decimal, sure=agreed and all(part.sure for part in parts))
