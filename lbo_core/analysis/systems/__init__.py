"""Several stations planned together, on a network model or as a chain."""
