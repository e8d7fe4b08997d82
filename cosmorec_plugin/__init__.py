"""The cosmological recombination history from atomic physics and radiative transfer."""
