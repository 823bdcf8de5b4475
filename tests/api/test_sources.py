"""A name is a scenario's or a data file's."""

import pytest

from epiweave.api.sources import is_scenario


@pytest.mark.parametrize(
    "name", ["a.tar.gz#dir/member", "a.RData#x/y", "a.xlsx#2024/25", "dataset:a", "a.csv"]
)
def test_data(name):
    assert not is_scenario(name)


@pytest.mark.parametrize("name", ["marburg-village", "a.toml", "try#2/a.TOML"])
def test_scenarios(name):
    assert is_scenario(name)
