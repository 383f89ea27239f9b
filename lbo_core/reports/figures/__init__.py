"""Plotly figures, all in one theme."""
