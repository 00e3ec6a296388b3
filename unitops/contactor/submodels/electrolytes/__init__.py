"""Acids, bases and salts in the bulk of the liquid."""
