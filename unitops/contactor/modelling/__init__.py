"""The tools that declare a reactor's variables, equations, correlations and cells."""
