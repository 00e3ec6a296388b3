"""Whether the liquid flows through the vessel, stays in it, or fills it."""
