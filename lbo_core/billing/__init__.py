"""The peak calendar, taxes, and the one function that prices a month."""
