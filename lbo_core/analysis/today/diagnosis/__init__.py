"""The field diagnosis: why a station is inefficient."""
