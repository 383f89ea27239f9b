"""Linking, planning and keeping a fleet's systems."""
