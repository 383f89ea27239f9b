"""Frozen records, in SI units and fractions."""
