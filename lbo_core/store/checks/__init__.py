"""Checks what an import has just written against the rest of the fleet, before it is committed."""
