"""The report of `epiweave run`."""
