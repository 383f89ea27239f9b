"""Today: how a station runs and why. Its rating, its model, the field diagnosis and its history."""
