"""Results as sentences, which pages and PDFs share."""
