"""The frozen records that every layer shares, in SI units and fractions."""
