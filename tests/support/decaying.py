"""A source that a sampler can name by its import path. It is our own decay, written by a user."""

from scipy.constants import c

from cosmorec_plugin import Rates, Source


def decay(gas, left, Share, rate):
    return Rates(power=Share * rate * left * gas.rho_dm * c**2, change=(-rate * left,))


source = Source(decay, parameters={"Share": 0.0, "rate": 1e-15}, variables={"left": 1.0})
