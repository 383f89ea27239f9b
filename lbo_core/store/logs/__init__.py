"""Raw readings to a digest, in DuckDB. The raw values are never changed."""
