"""Reads and writes the fleet file. This package has the only SQL, and the only `duckdb.connect`."""
