"""Fills the manual's generated blocks from the code: ``python scripts/reference.py``.

A block stands in any page between the lines ``<!-- generated: NAME -->`` and ``<!-- end generated -->``.
``BLOCKS`` has the function that writes each one.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
_BLOCK = re.compile(r"^(<!-- generated: (.+?) -->)$.*?^(<!-- end generated -->)$", re.MULTILINE | re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown."""

    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


BLOCKS: dict[str, Callable[[], str]] = {}


def filled(text: str) -> str:
    """A page with each of its blocks written anew."""
    if len(_BLOCK.findall(text)) != len(re.findall(r"(?m)^<!-- generated:", text)):
        raise ValueError("A generated block has no line <!-- end generated -->.")
    return _BLOCK.sub(lambda block: f"{block[1]}\n\n{BLOCKS[block[2]]()}\n\n{block[3]}", text)


if __name__ == "__main__":
    for page in sorted(DOCS.rglob("*.md")):
        old = page.read_text(encoding="utf-8")
        if (new := filled(old)) != old:
            page.write_text(new, encoding="utf-8")
            print(f"Rewrote {page}")
