"""Workbooks, Parquet, R data and archives."""
