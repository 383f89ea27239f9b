"""Reads ANEEL's tariffs and flags, from its files or, when someone asks, from its open-data site."""
