"""Refusing a table whose series would not fit in memory."""

from epiweave import memory

_BYTES_A_COUNT = 400
"""With its row in the results."""


def require_room(file: str, series: int, periods: float) -> None:
    memory.require(
        _BYTES_A_COUNT * series * periods,
        f"{file}: {series:,} series of {periods:,.0f} periods",
        "Read less, with --set fit.first=DATE or --set fit.where.COLUMN=VALUE; or lengthen the periods, with "
        "--set fit.period=7.",
    )
