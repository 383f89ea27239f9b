"""A station's operating plan and its studies, as words, JSON, charts and an EPANET file."""
