"""The monthly routine, actions, and filling in what is missing."""
