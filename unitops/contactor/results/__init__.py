"""A solved reactor as names and numbers."""
