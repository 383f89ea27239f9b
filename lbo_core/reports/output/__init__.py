"""Tables, PDFs, spreadsheets and the charts' theme, for any subject."""
