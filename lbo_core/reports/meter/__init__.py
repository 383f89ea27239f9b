"""One meter's contract and audit, as words, JSON, charts and a letter of claim."""
