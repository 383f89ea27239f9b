"""The fleet's month, from its stations' and meters' stored lines. It stores nothing itself."""
