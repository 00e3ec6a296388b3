"""Particles in a slurry or a bed, and the reactions within them."""
