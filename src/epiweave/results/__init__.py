"""The answer of any verb, and its folder."""
