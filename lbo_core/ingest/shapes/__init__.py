"""Reshapes a sheet into plain tables: one header, and a row for each record. Cells stay text."""
