"""Joins ingest, store and analysis for one fleet file. `fleet` and the dashboard are built on this."""
