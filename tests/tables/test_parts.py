import zipfile

import pandas as pd
import pytest

import epiweave as ew


@pytest.fixture
def survey(tmp_path):
    path = tmp_path / "survey.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"id": list("abcd"), "age": [3, 30, 60, 9]}).to_excel(
            book, sheet_name="people", index=False
        )
        pd.DataFrame({"source": list("ab"), "target": list("bc")}).to_excel(
            book, sheet_name="met", index=False
        )
    return path


def test_sheets_are_chosen_by_name_and_a_saved_result_still_replays(survey, tmp_path):
    network = {"file": f"{survey}#met", "people": f"{survey}#people"}
    result = ew.simulate(ew.Scenario(network=network, model={"use": "sir"}), runs=2)
    assert (result.summary["network"]["people"], result.summary["network"]["links"]) == (4, 2)
    result.save(tmp_path / "out", report=False)
    assert ew.load_results(tmp_path / "out").events().equals(result.events())


def test_a_refusal_shows_how_to_choose(survey):
    with pytest.raises(ew.InputError, match=r"survey\.xlsx#people or survey.xlsx#met"):
        ew.read_network(survey)
    with pytest.raises(ew.InputError, match="Did you mean 'met'"):
        ew.read_network(f"{survey}#meet")


def test_one_file_of_an_archive_is_chosen_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        archive.writestr("data/met.csv", "source,target\na,b\nb,c\n")
        archive.writestr("data/ages.csv", "id,age\na,3\n")
    assert ew.describe(f"{tmp_path}/study.zip#met.csv").summary["network"]["links"] == 2
