"""Case counts and line lists: from a table as people keep it to series in time."""

MONTH = 365.25 / 12
"""The period of a monthly series, in days."""
UNITS = {1.0: "day", 7.0: "week", MONTH: "month", 3 * MONTH: "quarter"}
