import bz2
import gzip
import io
import lzma
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from epiweave import limits
from epiweave.errors import InputError
from epiweave.notices import collect_warnings
from epiweave.tables.archives import Member, unpack
from epiweave.tables.files import read_table, table_of
from epiweave.tables.text.encoding import decode


def zipped(files):
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stored.getvalue()


@pytest.fixture
def save(tmp_path):
    def save(content):
        (tmp_path / "f").write_bytes(content)
        return tmp_path / "f"

    return save


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_nested_archives(save, pack):
    content = pack(zipped({"a": pack(b"x"), "__MACOSX/a": b"", ".hidden": b""}))
    assert unpack(save(content))[0] == [Member("f/a", b"x")]
    with pytest.raises(InputError, match="damaged"):
        unpack(save(content[:-9]))
    for _ in range(limits.ARCHIVE_DEPTH):
        content = pack(content)
    with pytest.raises(InputError, match="limit"):
        unpack(save(content))


def test_a_workbook_stays_whole(save):
    content = zipped({"xl/workbook.xml": b"", "other": b""})
    assert unpack(save(content))[0] == [Member("f", content)]


def test_joined_tables_name_the_member_at_fault(save):
    table = read_table(save(zipped({"a": b"i,w\n1,2\n", "b": b"i,w\n3,4\n5,x\n", "README": b"Hello"})))
    assert table.numbers(0, "id").tolist() == [1, 3, 5]
    with pytest.raises(InputError, match="f/b, line 3"):
        table.numbers(1, "weight")
    with pytest.raises(InputError, match="share a header"):
        read_table(save(zipped({"a": b"i,w\n1,2\n", "b": b"j,w\n3,4\n"})))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le", "cp1252"])
def test_encodings(encoding):
    with collect_warnings() as said:
        assert decode("f", "Zoé;João\r\nInês;2".encode(encoding)).decode() == "Zoé;João\nInês;2"
    assert bool(said) == (encoding == "cp1252")


@seed(1)
@settings(deadline=None, database=None)
@given(st.binary() | st.text('a01,; \t"\n#é').map(str.encode))
def test_any_bytes_give_a_table_or_a_refusal(content):
    with suppress(InputError):
        table = table_of("f", [Member("f", content)])
        assert all(len(column.codes) == len(table.lines) for column in table.columns)
