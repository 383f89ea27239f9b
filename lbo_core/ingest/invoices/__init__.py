"""Electricity bills as distributors issue them: PDFs and NF3e XML."""
