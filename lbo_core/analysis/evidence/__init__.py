"""Evidence: invoices, volumes, logs and tests, reconciled once into a station's facts."""
