"""The report of `epiweave fit`."""
