"""What every graph format is read into."""

from dataclasses import dataclass

from epiweave.tables.table import TextTable


@dataclass(frozen=True)
class GraphFile:
    """The contents of a graph file. Both tables have a header."""

    links: TextTable
    """``source``, ``target``; ``weight``, ``time`` and ``layer`` if the file has them; then other attributes."""
    people: TextTable
    """``id``, then attributes. It lists everyone."""
    directed: bool = False
    """Whether any link is an arc. If none is, the order of a link's ends means nothing."""
