"""Finds a table's header, its kind of file, and which field each of its columns is."""
