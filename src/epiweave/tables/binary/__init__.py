"""Workbooks, Parquet and R data."""
