"""Operating plans: pumps, and a rule to run them by."""
