"""The report of `epiweave network`."""
