"""The text of a scenario file, as editors and word processors save it."""

import re
import tomllib
from typing import Any

from epiweave.errors import InputError
from epiweave.tables.text.encoding import decode

_LOOKALIKES = {
    "[“”„‟«»‘’‚″]": 'a curly quote. Type a straight one: "',
    "[–—\u2212\u2010\u2011]": "a long dash. Type a plain one: -",
    "[\xa0\u2000-\u200b\u202f\u2060\u3000]": "a special space. Type a plain one",
}
_SLIPS = {
    "^```": "Remove the lines of backticks around the text.",
    r'"[^"]*\\': "In a path, write / in place of \\.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write numbers with a decimal point, and no separator of thousands.",
    r"=\s*-?(\.\d|\d+\.(?!\d))": "A decimal point needs a digit on each side, as in 0.5.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in small letters.",
    r"^\s*(;|//|%)": "A comment begins with #.",
    r"^\s*[\w.]+\s*:": "Write = between a key and its value.",
}


def parse_scenario(name: str, content: bytes) -> tuple[dict[str, Any], str]:
    """The tables of a TOML file in any usual encoding, and its text."""
    text = decode(name, content).decode()
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        raise _explain(name, text, str(error)) from None


def _explain(name: str, text: str, message: str) -> InputError:
    place = re.search(r" \(at line (\d+), column (\d+)\)", message)
    if place is None:
        return InputError(f"{name}: is not a scenario in TOML: {message}. Close every quote and bracket.")
    where, line = f"{name}, line {place[1]}", text.split("\n")[int(place[1]) - 1]
    outside = re.sub(r'"[^"]*"|#.*', "", line)
    for pattern, what in _LOOKALIKES.items():
        if lookalike := re.search(pattern, outside):
            return InputError(f"{where}: {lookalike[0]!r} is {what}")
    remedy = next((advice for slip, advice in _SLIPS.items() if re.search(slip, line)), None)
    if "overwrite" in message or "twice" in message:
        remedy = "Give each key and table once."
    problem = message.replace(place[0], f" at column {place[2]}")
    return InputError(
        f"{where}: is not a scenario in TOML: {problem}. {remedy or 'Text needs quotes around it.'}"
    )
