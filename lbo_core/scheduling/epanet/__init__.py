"""Reads and writes EPANET's files, and calls its native library."""
