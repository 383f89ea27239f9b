"""Measures: one module or folder for each thing that can be done. `catalogue` lists them."""
