"""A reaction package's reactions in the liquid or on its solids."""
