"""Differences of histories: their points, the size of their step, and the check on their error."""
