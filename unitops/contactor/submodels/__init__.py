"""The optional phenomena. Each owns its options, equations, initial guess, limits and results."""
