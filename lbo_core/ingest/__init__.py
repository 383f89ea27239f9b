"""Turns the bytes of files into checked tables. Nothing here touches the store. Start at `files.py`."""
