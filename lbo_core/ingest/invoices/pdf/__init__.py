"""One reader for every distributor's PDF: it goes by coordinates and arithmetic, with its words as data."""
