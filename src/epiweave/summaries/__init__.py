"""The type of each verb's summary. The manual's reference is made from the keys' docstrings.

A key that is newer than the first folders of format 1 is `NotRequired`, and reports read it with ``get``.
The summaries that share parts of a report are `final`, which lets ``"plan" in summary`` tell them apart.
"""

from typing import TypeVar

PLAN = "plan"
"""The name of the strategy that `plan` chooses."""

_Value = TypeVar("_Value")


def known(value: _Value | None) -> _Value:
    """A value that may be null in a summary, where another key has shown that it is not."""
    assert value is not None
    return value
