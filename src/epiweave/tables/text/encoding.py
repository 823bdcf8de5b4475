"""Turn text in whatever encoding it was saved into UTF-8 with Unix line ends."""

import codecs
import io
import re

from epiweave.errors import InputError
from epiweave.notices import warn

_MARKS = {  # UTF-32 goes first, since its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UNMARKED = {
    rb"([^\0]\0\0\0){2}": "utf-32-le",
    rb"(\0\0\0[^\0]){2}": "utf-32-be",
    rb"([^\0]\0){2}": "utf-16-le",
    rb"(\0[^\0]){2}": "utf-16-be",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)] + ["gbk"]
_SAMPLE_BYTES = 2**16
_REMEDY = "Save the file in UTF-8."


def decode(name: str, content: bytes) -> bytes:
    """Valid UTF-8 with Unix line ends and no byte-order mark. A guessed code page is said aloud."""
    if encoding := _unicode_form(content):
        content = _recode(name, content, encoding)
    if b"\r" in content:
        # Latin-1 keeps every byte, and this is several times quicker than bytes.replace.
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        content = newlines.decode(content.decode("latin-1"), final=True).encode("latin-1")
    content = content.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    for mark in (b"\x00", b"\x1a"):
        if (place := content.find(mark)) >= 0:
            raise _not_text(name, content, place)
    if content.isascii():
        return content
    try:
        content.decode()
    except UnicodeDecodeError as error:
        return _from_code_page(name, content, error.start)
    return content.replace(codecs.BOM_UTF8, b"")  # files joined end to end keep their marks


def _unicode_form(content: bytes) -> str | None:
    forms = [form for mark, form in _MARKS.items() if content.startswith(mark)]
    forms += [form for pattern, form in _UNMARKED.items() if re.match(pattern, content)]
    return forms[0] if forms else None


def _recode(name: str, content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{name}, line {line}: this is not valid text in {encoding}. {_REMEDY}") from None


def _not_text(name: str, content: bytes, place: int) -> InputError:
    line = content.count(b"\n", 0, place) + 1
    return InputError(f"{name}, line {line}: this is not plain text in one known encoding. {_REMEDY}")


def _from_code_page(name: str, content: bytes, place: int) -> bytes:
    start = content.rfind(b"\n", 0, place) + 1
    rows = content[start : place + _SAMPLE_BYTES].split(b"\n")
    sample = b"\n".join(row for row in rows if not row.isascii())
    # In a file that is partly UTF-8, one name would be read as two people.
    mixed = not content[:start].isascii() or any(map(_is_utf8, sample.split(b"\n")))
    if mixed or (page := _code_page(sample)) is None:
        raise _not_text(name, content, place)
    recoded = _recode(name, content, page)
    line = content.count(b"\n", 0, place) + 1
    example = rows[0].decode(page, "replace")[:60]
    warn(
        f"{name}: is not UTF-8, and was read as {page}. Line {line} reads '{example}'. "
        "If that is wrong, save it in UTF-8."
    )
    return recoded


def _is_utf8(row: bytes) -> bool:
    """Whether it is UTF-8, but for a stray byte or two."""
    text = row.decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(not sign.isascii() for sign in text) - broken >= 3 * broken


def _code_page(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # A few names are too little for statistics, so the commonest page stands if it gives plausible words.
    western = sample.decode("cp1252", "replace")
    plausible = all(sign.isascii() or sign.isalpha() or sign in "‘’“”–—…€°\xa0" for sign in western)
    if plausible and not re.search(r"[^\x00-\x7f]{4}", western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
