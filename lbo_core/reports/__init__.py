"""Results as words, JSON, CSV and figures."""
