import pytest

from epiweave.notices import collect_warnings
from epiweave.tables.counts.calendar import spelt
from epiweave.tables.counts.reading import read_locations
from epiweave.tables.counts.series import Rows, Wanted
from epiweave.tables.files import read_table


class Read:
    """What was read from a file: its series by location, and the warnings as one string."""

    def __init__(self, locations, said):
        self.locations, self.said = {name: every[0] for name, every in locations.items()}, " ".join(said)
        self.series = next(iter(self.locations.values()))
        self.dates = [spelt(day, self.series.dated) for day in self.series.written]
        self.values, self.lengths = self.series.values.tolist(), self.series.lengths.tolist()


@pytest.fixture
def read(tmp_path):
    """Read a file's text, or a data frame by way of a file."""

    def run(content, columns=("cases",), kind="new", location=None, **rows):
        path = tmp_path / "cases.csv"
        path.write_text(
            content if isinstance(content, str) else content.to_csv(index=False), encoding="utf-8"
        )
        with collect_warnings(forward=False) as said:
            found = read_locations(read_table(path), [Wanted(columns, kind)], Rows(**rows), location)
        return Read(found, said)

    return run
