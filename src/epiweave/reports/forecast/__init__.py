"""The report of `epiweave forecast`."""
