"""A station's field diagnosis, wear and verification, as tables, JSON and charts."""
