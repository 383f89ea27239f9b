"""The optimized baseline: the best new pumps on a float switch."""
