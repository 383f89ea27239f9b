"""One station's advice and figures, as words, JSON, charts and a PDF."""
