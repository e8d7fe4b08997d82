"""The input files of other codes."""
