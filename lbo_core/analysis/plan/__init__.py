"""Operating plans: pumps and a rule to run them by, and how close that is to the best possible."""
