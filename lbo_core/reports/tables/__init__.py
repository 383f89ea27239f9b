"""Results as rows of text, which pages, PDFs and the workbook share."""
