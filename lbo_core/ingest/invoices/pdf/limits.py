"""The most that one PDF may ask for."""

MOST_MB = 25
MOST_PAGES = 300
MOST_SECONDS = 20
MOST_MEMORY_MB = 768  # of a worker process, where the system can enforce it
