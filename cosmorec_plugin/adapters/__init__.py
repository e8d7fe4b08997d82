"""Adapters that run the solver inside a host code. Each imports its host; this package imports none."""
