"""Solves and scales a reactor without a guess, and says why when it cannot."""
