"""Unpack gzip, bzip2, xz, zip and tar in memory. The content decides, not the extension."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

from epiweave import limits, memory
from epiweave.errors import InputError, suggest
from epiweave.notices import reading

_STREAMS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh\d(1AY|\x17rE)": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_LOOK_EVERY = 2**26
_SMALLER = "Leave out columns that are not needed, add up repeated rows, or use a machine with more memory."
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


@dataclass(frozen=True)
class Member:
    name: str
    """The file's name; inside an archive, ``archive.zip/member.csv``."""
    content: bytes
    part: str = ""
    """The sheet that is wanted of a workbook, or the table of an R file."""


def split_part(path: Path) -> tuple[Path, str]:
    """``book.xlsx#people`` names one sheet of a workbook, one file of an archive, or one table of an R file."""
    text = path.as_posix()
    for mark in () if path.exists() else re.finditer("#(?=.)", text):
        if Path(text[: mark.start()]).is_file():
            return Path(text[: mark.start()]), text[mark.end() :]
    return path, ""


def ends_with(label: str, part: str) -> bool:
    """Whether `part` is the last step, or the last few, of a path within a file."""
    return f"/{label}".endswith(f"/{part}")


def shortest_names(labels: Sequence[str]) -> list[str]:
    """For each path within a file, the fewest last steps that tell it from the others."""
    tails = [["/".join(steps[at:]) for at in range(len(steps))] for steps in (x.split("/") for x in labels)]
    shared = Counter(tail for each in tails for tail in each)
    return [next((tail for tail in reversed(each) if shared[tail] == 1), each[0]) for each in tails]


def unpack(path: Path, with_parts: Sequence[bytes] = ()) -> tuple[list[Member], str]:
    """The files inside a file (itself, if it is not packed), and the SHA-256 of what is stored.

    `with_parts` are the signatures of the formats whose own parts can be named after a ``#``.
    """
    try:
        path, part = split_part(path)
        name = path.name  # short, since warnings stand in reports that are handed on
        check_size(name, size := path.stat().st_size)
        check_memory(name, size)
        reading(path)
        stored = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    members = list(_Unpacker().members(name, stored, 0))
    if not members:
        raise InputError(f"{name}: the archive holds no files but hidden ones. Pack it again.")
    return _chosen(name, members, part, with_parts) if part else members, hashlib.sha256(stored).hexdigest()


def _chosen(name: str, members: list[Member], part: str, with_parts: Sequence[bytes]) -> list[Member]:
    inner = [member.name.removeprefix(name).removeprefix("/") for member in members]
    stems = [re.sub(r"\.[^/]*$", "", label) for label in inner]
    for file, _, rest in ((part.removeprefix("./"), "", ""), part.partition("#")):
        for labels, matches in ((inner, str.__eq__), (inner, ends_with), (stems, ends_with)):
            if matched := [
                m for m, label in zip(members, labels, strict=True) if file and matches(label, file)
            ]:
                return [replace(member, part=rest) for member in matched]
    if len(members) == 1 and any(re.match(each, members[0].content) for each in with_parts):
        return [replace(members[0], part=part)]
    if inner == [""]:
        raise InputError(f"{name}: has no parts to choose from. Leave out '#{part}'.")
    raise InputError(f"{name}: holds no file '{part}'. {suggest(part, shortest_names(inner))}")


def check_memory(name: str, needed: float) -> None:
    memory.require(needed, f"{name}: reading it", _SMALLER)


@contextmanager
def within_memory(name: str) -> Iterator[None]:
    """For what no estimate foresaw, as a small file may stand for a huge table."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{name}: reading it needs more memory than is free. {_SMALLER}") from None


def check_size(name: str, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        most = limits.UNPACKED_BYTES / 2**30
        raise InputError(f"{name}: holds more than the limit of {most:g} GiB. Add up repeated rows first.")


def _is_wanted(path: str) -> bool:
    parts = PurePosixPath(path).parts
    hidden = any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in parts)
    return bool(parts) and not hidden


class _Unpacker:
    """Counts the bytes of all members and levels against the one limit."""

    def __init__(self) -> None:
        self.spent = 0

    def members(self, name: str, content: bytes, depth: int) -> Iterator[Member]:
        if depth > limits.ARCHIVE_DEPTH:
            raise InputError(
                f"{name}: is packed more than the limit of {limits.ARCHIVE_DEPTH} times. Unpack it."
            )
        try:
            inner = self._open(name, content)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                f"{name}: the archive is damaged, cut short or locked. Fetch it again, or unpack it first."
            ) from None
        if inner is None:
            yield Member(name, content)
        for member in inner or ():
            yield from self.members(member.name, member.content, depth + 1)

    def _open(self, name: str, content: bytes) -> list[Member] | None:
        for signature, opener in _STREAMS.items():
            if re.match(signature, content):
                return [self._drain(name, opener(io.BytesIO(content)))]
        if content.startswith((b"ustar\x00", b"ustar  \x00"), 257):
            return self._untar(name, content)
        return self._unzip(name, content) if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) else None

    def _unzip(self, name: str, content: bytes) -> list[Member] | None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [each for each in archive.infolist() if not each.is_dir() and _is_wanted(each.filename)]
            entries.sort(key=lambda entry: entry.filename)
            check_size(name, self.spent + sum(entry.file_size for entry in entries))
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                return None
            return [self._drain(f"{name}/{entry.filename}", archive.open(entry)) for entry in entries]

    def _untar(self, name: str, content: bytes) -> list[Member]:
        self.spent = max(self.spent - len(content), 0)  # its files are the same bytes again
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            # Of a file that was added twice, the later one stands.
            entries = {str(PurePosixPath(e.name)): e for e in archive if e.isfile() and _is_wanted(e.name)}
            if not content.startswith(bytes(tarfile.BLOCKSIZE), archive.offset):
                raise EOFError  # tarfile stops without a word where the next file's header is missing
            check_size(name, self.spent + sum(entry.size for entry in entries.values()))
            files = ((path, archive.extractfile(entries[path])) for path in sorted(entries))
            return [self._drain(f"{name}/{path}", file) for path, file in files if file]

    def _drain(self, name: str, file: IO[bytes] | io.BufferedIOBase) -> Member:
        unpacked = io.BytesIO()
        with file:
            while piece := file.read(2**22):
                self.spent += len(piece)
                check_size(name, self.spent)
                if unpacked.tell() % _LOOK_EVERY + len(piece) >= _LOOK_EVERY:
                    check_memory(name, unpacked.tell())  # parsing takes at least as much again
                unpacked.write(piece)
        return Member(name, unpacked.getvalue())
