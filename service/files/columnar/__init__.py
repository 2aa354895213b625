"""Reads a large, clean edge list in columns, without a Python object for each row."""
