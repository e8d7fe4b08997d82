"""The solve: a plan from the settings, a problem from the cosmology, its integration, and the solution."""
