"""Control measures: what each takes, does and means, apart from whoever carries it out."""

BASELINE = "baseline"
"""The strategy of no action. It stands here so that the command line can name it without importing NumPy."""
