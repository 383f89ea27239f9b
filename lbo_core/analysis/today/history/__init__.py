"""A station against its own past: wear, and what finished work has saved."""
