"""The whole fleet's ranking, budget and trends, as words, JSON, charts, a PDF and a workbook."""
