import pytest

from epiweave.notices import collect_warnings
from epiweave.tables.files import read_table


@pytest.fixture
def rows_of(tmp_path):
    """Save some content, and get the rows that are read from it, or from a part of it, and the warnings."""

    def rows_of(content, part=""):
        (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        with collect_warnings(forward=False) as said:
            table = read_table(tmp_path / f"f{part}")
        rows = [[column.cell(row) for column in table.columns] for row in range(len(table.lines))]
        return [list(table.first), *rows], " ".join(said)

    return rows_of
