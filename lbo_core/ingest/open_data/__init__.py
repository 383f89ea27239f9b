"""Tariffs and flags from ANEEL's open-data site, fetched only when someone asks."""
