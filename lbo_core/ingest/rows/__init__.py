"""Turns a table's rows into checked records or logs, with their periods."""
