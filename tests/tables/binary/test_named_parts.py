"""One table of several, by its name after a #."""

import io
import re
import tarfile

import pandas as pd
import pytest
import rdata

from epiweave import limits
from epiweave.errors import InputError


def tarred(files, mode="w:gz"):
    stored = io.BytesIO()
    with tarfile.open(fileobj=stored, mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stored.getvalue()


@pytest.fixture
def workspace(tmp_path):
    def frame(name):
        return pd.DataFrame({name: [1.0], "n": [2.0]}, index=range(1, 2))

    lists = {"north": {"cases": frame("a"), "contacts": frame("b")}, "south": {"cases": frame("c")}}
    rdata.write_rda(tmp_path / "r", {"study": lists})
    return (tmp_path / "r").read_bytes()


@pytest.mark.parametrize(
    ("part", "heading"), [("contacts", "b"), ("north$cases", "a"), ("study#south#cases", "c"), ("south", "c")]
)
def test_a_table_of_an_r_list(rows_of, workspace, part, heading):
    assert rows_of(workspace, f"#{part}") == ([[heading, "n"], ["1", "2"]], "")


def test_names_that_choose_no_table(rows_of, workspace):
    with pytest.raises(InputError, match="#north#cases or #south#cases"):
        rows_of(workspace, "#cases")
    with pytest.raises(InputError, match="Did you mean 'contacts'"):
        rows_of(workspace, "#contact")
    with pytest.raises(InputError, match="Leave out '#x'"):
        rows_of("a,b\n1,2\n", "#x")


def test_every_name_that_is_offered_gives_its_table(rows_of, workspace):
    content = tarred({"./a/t.csv": b"d,n\n1,2\n", "./b/t.csv": b"e,n\n1,2\n", "./r.rda": workspace})
    with pytest.raises(InputError) as refusal:
        rows_of(content)
    parts = re.findall(r"\bf(#\S*\w)", str(refusal.value))
    assert [rows_of(content, part)[0][0][0] for part in parts] == list("deabc")


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz"])
def test_tar(rows_of, mode, monkeypatch):
    files = {"x/one.csv": b"i,j\n1,2\n", "x/two.csv": b"i,j\n3,4\n", "x/._one.csv": b"\0", "x/README": b"Hi"}
    assert rows_of(tarred(files, mode))[0] == [["i", "j"], ["1", "2"], ["3", "4"]]
    for part in ("#two.csv", "#x/two.csv", "#two"):
        assert rows_of(tarred(files, mode), part) == ([["i", "j"], ["3", "4"]], "")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    assert len(rows_of(tarred({"a": b"1,2\n" * 9000}, mode))[0]) == 9000
    with pytest.raises(InputError, match="limit"):
        rows_of(tarred({"a": b"1,2\n" * 15000}, mode))


@pytest.mark.parametrize("length", [515, 1024, 1100])
def test_a_tar_that_is_cut_short(rows_of, length):
    with pytest.raises(InputError, match="cut short"):
        rows_of(tarred({"a": b"i,j\n1,2\n", "b": b"i,j\n3,4\n"}, "w")[:length])
