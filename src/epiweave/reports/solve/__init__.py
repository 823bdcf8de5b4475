"""The report of `epiweave solve`."""
