"""The equations that every reactor has. They take each optional term from the submodels."""
