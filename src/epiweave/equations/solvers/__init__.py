"""The course of an outbreak by the mean-field and the pair equations."""
