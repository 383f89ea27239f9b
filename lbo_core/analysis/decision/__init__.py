"""The decision: which measures go together, how sure their saving is, and what a budget buys."""
