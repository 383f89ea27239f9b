"""What a meter has cost month by month, why that changed, and what it will cost."""
