"""What the columns of an edge list hold, going by their cells."""

import numpy as np

from epiweave.tables.dates import looks_like_dates
from epiweave.tables.table import Column

_UNIX_TIMES = 1e8  # numbers this large are more likely seconds since 1970 than weights
_SAMPLE = 20_000
_ENDS = ("source", "target")


def guess_roles(columns: list[Column]) -> tuple[str, ...]:
    """The roles of the first few of three or more unnamed columns, or none if it is not plain.

    A role is ``?`` where the people are plain, but not what follows them.
    """
    first, second, third, *rest = columns
    if any(column.holds("").all() for column in (first, second)) or looks_like_dates(second):
        return ()
    if looks_like_dates(first):
        return ("time", *_ENDS)
    if _holds_times(third) and not _holds_times(second) and not _holds_times(first):
        return (*_ENDS, "time")
    if len(rest) == 1 and _holds_times(rest[0]) and not any(map(_holds_times, columns[:3])):
        return (*_ENDS, "weight", "time") if np.isfinite(third.numbers).any() else ()
    ends = _place_of_ends(first, second, third)
    if ends == 1:
        return ("time", *_ENDS)
    if ends is None or not np.isfinite(third.numbers).any() or _holds_times(third):
        return ()
    if _orders_a_log(third, first, second):
        return (*_ENDS, "time")
    if len(rest) == 1 and _orders_a_log(rest[0], first, second):
        return (*_ENDS, "weight", "time")
    return (*_ENDS, *["?"] * (1 + len(rest))) if rest else (*_ENDS, "weight")


def _holds_times(column: Column) -> bool:
    return looks_like_dates(column) or (column.numeric and bool((column.numbers >= _UNIX_TIMES).all()))


def _orders_a_log(column: Column, sources: Column, targets: Column) -> bool:
    """Whether the numbers never fall while pairs come back, which a list sorted by weight does not do."""
    if not column.numeric or len(column.values) < 5 or not rises(column):
        return False
    pairs = sources.codes.astype(np.int64) * len(targets.values) + targets.codes
    return len(np.unique(pairs)) < len(pairs)


def _place_of_ends(first: Column, second: Column, third: Column) -> int | None:
    """Tell ``t i j`` from ``i j x``: the two columns of people share values, but seldom in one row."""
    if not first.numeric and not second.numeric:
        return 0
    if (
        first.numeric
        and (early := _recur(first, second)) != _recur(second, third)
        and (early or rises(first))
    ):
        return 0 if early else 1
    (left, left_equal), (right, right_equal) = likeness(first, second), likeness(second, third)
    if left > 2 * right or (left > right / 2 and left_equal == 0 and right_equal >= 3):
        return 0
    if not first.numeric:
        return None
    if not second.numeric and not third.numeric:
        return 1
    # Steps of time may run over the same numbers as ids. Then they rise, and now and then equal an id by chance.
    by_chance = left_equal >= 3 or (_is_below(second, third) and not _is_below(first, second))
    if len(first.values) > 1 and right_equal == 0 and right > left / 2 and by_chance and rises(first):
        return 1
    if len(first.values) > 1 and right > 2 * left and right_equal <= left_equal + len(first.codes) // 20:
        return 1
    return None


def _recur(one: Column, other: Column) -> bool:
    """Whether the same pairs come back far more often than in shuffled rows, as those who meet in a log do."""
    step = len(one.codes) // _SAMPLE + 1
    ones, others = one.codes[::step].astype(np.int64) * len(other.values), other.codes[::step]
    shuffled = np.random.default_rng(0).permutation(others)
    often = 2 * len(np.unique(ones + others)) < len(np.unique(ones + shuffled))
    # What a person always has beside them, such as their class, is no second person.
    return often and min(len(one.values), len(other.values)) >= 5 and likeness(one, other)[0] > 0


def rises(column: Column) -> bool:
    """Whether every cell is a number, and none is below the one before."""
    return bool((np.diff(column.numbers[column.codes]) >= 0).all())


def _is_below(one: Column, other: Column) -> bool:
    """Whether, in more rows than chance explains, the lower number always comes first."""
    return len(one.codes) >= 20 and bool((one.numbers[one.codes] < other.numbers[other.codes]).all())


def begins_with_names(columns: list[Column]) -> bool:
    """Whether the first two columns, and no others, hold the same people's names."""
    first, second, *rest = columns
    if any(np.isfinite(column.numbers).any() or looks_like_dates(column) for column in (first, second)):
        return False
    shared, equal = likeness(first, second)
    rivals = any(likeness(end, other)[0] > 0 for end in (first, second) for other in rest)
    return shared >= 0.2 and equal <= len(first.codes) // 20 and not rivals


def likeness(one: Column, other: Column) -> tuple[float, int]:
    """The share of their distinct values that two columns have in common, and the rows where they agree."""
    whole = one.values.dtype != object and other.values.dtype != object
    both = Column.of(np.concatenate([one.values, other.values] if whole else [one.texts, other.texts]))
    equal = both.codes[: len(one.values)][one.codes] == both.codes[len(one.values) :][other.codes]
    return len(both.codes) / max(len(both.values), 1) - 1, int(equal.sum())


def numbers_rows(column: Column) -> bool:
    """Whether each row has a number of its own, in any order, as the rows may have been sorted."""
    return column.numeric and 0 < len(column.values) == len(column.codes)


def varies_within(ids: Column, other: Column) -> bool:
    """Whether some id stands beside two different values of another column."""
    last = np.empty(len(ids.values), dtype=other.codes.dtype)
    last[ids.codes] = other.codes
    return bool((last[ids.codes] != other.codes).any())
