"""Reads the text of cells as words, numbers, dates and ids, for every stage of an import."""
