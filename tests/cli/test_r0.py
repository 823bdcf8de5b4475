import json

import pytest

CONTACTS = "source,target,weight\n" + "".join(f"{a},{b},{1 + a * b}\n" for a in range(8) for b in range(a))


@pytest.fixture(autouse=True)
def _contacts(tmp_path):
    (tmp_path / "contacts.csv").write_text(CONTACTS)


@pytest.mark.parametrize("disease", ["influenza", "sir"])
@pytest.mark.parametrize("verb", [["run"], ["solve"], ["plan", "--doses", 1]])
def test_r0_is_that_of_a_typical_case(command, verb, disease):
    _, printed, _ = command(
        *verb, "contacts.csv", "--disease", disease, "--r0", 2.5, "--runs", 5, "--json", "--no-report"
    )
    assert json.loads(printed)["r0"]["typical"] == pytest.approx(2.5)


def test_a_sweep_records_which_r0_it_held(command):
    vary = ["--vary", "start.I=1,2", "--runs", 5, "--json", "--no-report"]
    _, printed, _ = command("sweep", "contacts.csv", "--disease", "sars", "--r0", 2, *vary)
    assert json.loads(printed)["provenance"]["scenario"]["parameters"]["beta"] == {"r0": 2, "of": "typical"}


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["--r0", 2], "--disease"),
        (["--disease", "sars", "--r0", -1], "0 or more"),
        (["--disease", "sars", "--r0", "nan"], "0 or more"),
        (["--disease", "sars", "--r0", 2, "--set", "parameters.beta=0.1"], "Leave out one"),
        (["--disease", "sir", "--r0", 2, "--set", "parameters.beta=0.1 + t"], 'of = "typical"'),
    ],
)
def test_refusals(command, arguments, remedy):
    status, _, said = command("run", "contacts.csv", *arguments)
    assert status == 2 and remedy in said


def test_a_forecast_takes_it_too(command, tmp_path):
    (tmp_path / "cases.csv").write_text(
        "day,cases\n" + "".join(f"{day},{day * day}\n" for day in range(1, 12))
    )
    options = ["cases.csv", "--counts", "new", "--r0", 2, "--json", "--no-report"]
    summary = json.loads(command("forecast", *options, "--disease", "sars")[1])
    assert summary["provenance"]["scenario"]["parameters"]["beta"] == {"r0": 2, "of": "typical"}
    status, _, said = command("forecast", *options)
    assert status == 2 and "--disease" in said
