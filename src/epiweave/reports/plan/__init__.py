"""The report of `epiweave plan`."""
