"""The report of `epiweave sweep`."""
