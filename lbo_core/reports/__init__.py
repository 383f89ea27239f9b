"""Turns results into words, JSON, tables, charts, PDFs and workbooks, with a folder for each subject."""
