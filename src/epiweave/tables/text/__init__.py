"""Delimited text: its encoding, separator, comments, titles and notes."""
