"""What real hydrogen has beyond the non-relativistic atom of the tables."""

import dataclasses
import math

import numpy as np

from ... import constants as c
from .atom import Atom

# In 1/cm above 1s, for j = l - 1/2 and l + 1/2: NIST Atomic Spectra Database
_IONIZATION = 109678.771743
_LEVELS = {
    "2s": (0.0, 82258.954399),
    "2p": (82258.919113, 82259.285001),
    "3s": (0.0, 97492.221701),
    "3p": (97492.211200, 97492.319611),
    "3d": (97492.319433, 97492.355566),
}
_HERTZ = 100 * c.SPEED_OF_LIGHT

_RELATIVITY = 1 - 0.6594 * c.FINE_STRUCTURE**2
_QED = 1 - 2.020536 * c.FINE_STRUCTURE**3 / math.pi * math.log(c.FINE_STRUCTURE**-2)  # Jentschura (2004)
DECAY_2S_CORRECTION = _RELATIVITY * _QED
"""The factor on the 2s-1s rate."""


def with_measured_energies(atom: Atom) -> Atom:
    """A term lies at the mean of its j levels. Above n = 3, Bohr's binding energy is good to 0.07/cm.

    Energies count from 2p, so that Lyman alpha stays at the photon field's unit of frequency.
    """
    ionization = _IONIZATION * _HERTZ
    frequency = ionization - c.HYDROGEN_IONIZATION / atom.shell**2
    for name, pair in _LEVELS.items():
        ell = "spd".index(name[-1])
        frequency[atom.names.index(name)] = _HERTZ * np.average(pair, weights=(ell, ell + 1))
    return dataclasses.replace(atom, frequency=frequency, ionization_frequency=ionization, base=atom.names.index("2p"))
