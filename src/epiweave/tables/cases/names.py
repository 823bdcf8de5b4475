"""Names and codes of people, as they are typed into several sheets."""

import re
import unicodedata

_IDLE_SPACE = re.compile(r"(?<![^\W_]) | (?![^\W_])|(?<=\d) (?=\D)|(?<=\D) (?=\d)")
_IDLE_POINT = re.compile(r"(?<=\d)\.0+")


def id_key(text: str) -> str:
    """Equal for ids that differ only in letter case or spacing. "Ann A" is still not "Anna", nor "1 2" "12"."""
    if text.isascii() and text.isalnum():
        return text.lower()
    key = _IDLE_SPACE.sub("", " ".join(unicodedata.normalize("NFKC", text).casefold().split()))
    return _IDLE_POINT.sub("", key) if re.fullmatch(r"-?\d+\.0+", key) else key
