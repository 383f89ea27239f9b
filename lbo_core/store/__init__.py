"""The fleet file: the only SQL and the only `duckdb.connect`."""
