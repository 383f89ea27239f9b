"""Pipes, pumps, motors and the reservoir simulator. In the formulas, flow Q is in m³/s and head H in m."""
