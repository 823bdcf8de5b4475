"""The manual's generated blocks say what the code says."""

import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "reference.py"


@pytest.fixture
def reference(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPT.parent)
    return runpy.run_path(str(SCRIPT))


def test_every_page_is_current(reference):
    pages = {page.name: page.read_text(encoding="utf-8") for page in reference["DOCS"].rglob("*.md")}
    stale = [name for name, text in pages.items() if reference["filled"](text) != text]
    assert stale == [], "run python scripts/reference.py"


def test_a_block_is_replaced_and_the_rest_is_kept(reference, monkeypatch):
    monkeypatch.setitem(reference["BLOCKS"], "x", lambda: reference["table"](["A", "B"], [["1|2", "3\n 4"]]))
    page = "Before\n<!-- generated: x -->\n{}<!-- end generated -->\nAfter\n"
    assert reference["filled"](page.format("old\n")) == page.format(
        "\n| A | B |\n|---|---|\n| 1\\|2 | 3 4 |\n\n"
    )
    with pytest.raises(ValueError, match="no line"):
        reference["filled"]("<!-- generated: x -->\n" + page.format(""))
