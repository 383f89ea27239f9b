"""Turns a station's raw readings into its digest, in DuckDB. The raw values are never changed."""
