"""A station's logs, as tables and charts."""
