"""A system's plan, as words, JSON, charts and the operators' sheet."""
