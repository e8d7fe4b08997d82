"""Finds functions and structs in a host's compiled library, and judges whether that build can be trusted."""
