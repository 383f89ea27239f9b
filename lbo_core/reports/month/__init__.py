"""The month's list, bill and forecast, as words, JSON, a chart and a PDF."""
