"""The readers of counts name keys of ``[fit]`` in their remedies. Here those are keys of ``[observed]``."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from epiweave.errors import InputError, KeyedError
from epiweave.notices import collect_warnings, warn

_KEYS = {
    "fit.day_first": "observed.day_first",
    "fit.where": "observed.where",
    "fit.time": "observed.columns.onset",
}
_NO_SUCH_KEY = re.compile(r"--set \W?fit\.|--column |--counts|forecast")


@contextmanager
def for_observed() -> Iterator[None]:
    try:
        with collect_warnings(forward=False) as said:
            yield
    except KeyedError as error:
        key = error.key
        if key[:1] == ("fit",):
            key = ("observed", "columns", "onset") if key[1] == "time" else ("observed", *key[1:])
        raise KeyedError(key, _reworded(error.problem)) from None
    except InputError as error:
        raise InputError(_reworded(str(error))) from None
    for message in said:
        warn(_reworded(message))


def _reworded(message: str) -> str:
    message = message.replace(", and fit.first and fit.last", "")
    for theirs, ours in _KEYS.items():
        message = message.replace(theirs, ours)
    first, *rest = re.split(r"(?<=\.) (?=[A-Z-])", message)
    return " ".join([first, *(sentence for sentence in rest if not _NO_SUCH_KEY.search(sentence))])
