"""The sampler's compiled code. Time is in days from today, so all that has happened is at 0 or before."""
