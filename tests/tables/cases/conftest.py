import pytest

from epiweave.notices import collect_warnings
from epiweave.scenario.sections.observed import read_observations
from epiweave.scenario.spec import Origin, ScenarioSpec


@pytest.fixture
def observe(tmp_path):
    """Read rows, parted by " / ", with some keys of [observed]. What was said is kept in `observe.said`."""

    def read(rows, **keys):
        if isinstance(rows, str):
            (tmp_path / "cases.csv").write_text(rows.replace(" / ", "\n") + "\n", encoding="utf-8")
            rows = "cases.csv"
        spec = ScenarioSpec.of({"observed": {"cases": rows, **keys}}, Origin(tmp_path))
        with collect_warnings(forward=False) as said:
            observations = read_observations(spec, {})
        read.said = "\n".join(said)
        assert "fit." not in read.said
        return observations

    return read
