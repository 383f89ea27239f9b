"""The cheapest day for a network's pumps. EPANET does the hydraulics."""
