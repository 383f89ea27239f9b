"""Pipes, pumps, motors and the reservoir simulator. Q in m³/s, H in m."""
