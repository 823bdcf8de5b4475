"""The report of `epiweave reproduce`."""
