"""EPANET's files and its native library."""
