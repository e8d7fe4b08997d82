"""The solve: a plan from the settings, a problem from the cosmology, the march through it, and its solution."""
