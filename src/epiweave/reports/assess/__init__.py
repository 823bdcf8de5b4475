"""The situation report of `epiweave assess`."""
