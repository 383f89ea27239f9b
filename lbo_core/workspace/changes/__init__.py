"""Changes to a fleet's own data: imports, forms and settings."""
