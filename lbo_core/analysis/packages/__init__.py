"""Puts every measure on one footing, combines those that go together, and says how sure each is."""
