"""Reactions at the bubbles' surface, and the resistance on the gas's side."""
