"""The limits on the size of a PDF, and on the time and the memory that reading it may take."""

MOST_MB = 25
MOST_PAGES = 300
MOST_SECONDS = 20
MOST_MEMORY_MB = 768  # of a worker process, where the system can enforce it
