"""Turns a table's rows into checked records or logs. Start at `records.py` or `logs.py`."""
