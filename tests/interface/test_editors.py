import json
from pathlib import Path

import jsonschema
import pytest

import epiweave as ew
from epiweave.scenario.schema import json_schema
from epiweave.scenario.spec import example_names

HERE = Path(__file__).parent


def test_the_manual_ships_the_schema_that_the_command_prints(command):
    assert (
        command("example", "--schema")[1] == (HERE.parents[1] / "docs" / "scenario.schema.json").read_text()
    )


def test_the_schema_takes_every_example_and_refuses_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    for name in [*example_names(), HERE / "format-1" / "scenario.toml"]:
        validator.validate(ew.load(name).to_dict())
    with pytest.raises(jsonschema.ValidationError, match="dyas"):
        validator.validate({"run": {"dyas": 3}})


def test_a_notebook_shows_the_answer_with_users_text_as_text():
    card = ew.solve(ew.load("khatar-sir").replace(title="<script>"))._repr_html_()
    assert "&lt;script&gt;" in card
    assert "<script" not in card
    assert "R0" in card
    assert "<code>.daily</code>" in card
