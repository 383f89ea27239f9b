"""Working out a fleet's results, and keeping the stored ones up to date."""
