"""Remedies, spelt so that they can be pasted into a command line."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence


def flag(name: str, value: str) -> str:
    """Double quotes where they do, since every shell takes those."""
    if not re.fullmatch(r"[\w.+=/:-]+", value):
        value = shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
    return f"{name} {value}"


def setting(key: str, value: str | Mapping[str, str]) -> str:
    """A key of ``[fit]`` with a text, or a table of texts."""
    if not isinstance(value, str):
        pairs = (
            f"{name if name.isalpha() else _quoted(name)}={_quoted(each)}" for name, each in value.items()
        )
        value = f"{{{','.join(pairs)}}}"
    elif not re.fullmatch(r"(?!(true|false|inf|nan)$)[^\W\d][^\"]*", value):
        value = _quoted(value)
    return flag("--set", f"fit.{key}={value}")


def choosing(heading: str, value: str) -> str:
    """The setting that keeps the rows with this value."""
    if re.search(r"[.=]", heading):
        return setting("where", {heading: value})
    return setting(f"where.{heading}", value)


def some(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
