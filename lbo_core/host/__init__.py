"""Deals with the computer itself: worker processes, temporary folders, and files that are written whole."""
