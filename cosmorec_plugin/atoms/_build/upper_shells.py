"""The shells above those whose l is resolved. Their l is taken as statistical, and beyond REACH they are continuum.

What depends on the shell is known at a few nodes, and is linear between them.
"""

import numpy as np
from scipy.special import jv, jvp

from ... import constants as c
from ..._base.types import Array
from .blackbody import ENERGY

REACH = 5  # times the last resolved shell
_KRAMERS = 64 / 3**1.5 * c.FINE_STRUCTURE**3 * c.HYDROGEN_IONIZATION


def nodes_above(first: int, last: int) -> Array:
    """Each shell at first, and then each a tenth further from `first` than the one before."""
    count = round(np.log(last - first) / 0.1)
    return first + np.unique(np.rint(np.geomspace(1, last - first, count)))


def shells_for(nodes: Array) -> Array:
    """How many shells each node stands for in a sum."""
    gaps = np.diff(nodes, prepend=nodes[:1] - 1, append=nodes[-1:] + 1)
    return (gaps[1:] + gaps[:-1]) / 2


def hats(nodes: Array, shells: Array) -> Array:
    """[shell, node]: the weights of linear interpolation."""
    return np.transpose([np.interp(shells, nodes, each) for each in np.eye(len(nodes))])


def shell_strength(first: Array, second: Array) -> Array:
    """The sum of the lines between two high shells: Kramers's, with the Gaunt factor of Menzel (1968)."""
    steps, where = np.unique(np.maximum(np.abs(first - second), 1), return_inverse=True)
    gaunt = (3**0.5 * np.pi * steps * jv(steps, steps) * jvp(steps, steps))[where.ravel()]
    squares = np.maximum(np.abs(first**2 - second**2), 1)
    return _KRAMERS * gaunt.reshape(squares.shape) * (first != second) / (first * second * squares)


def shell_continuum(n: Array) -> Array:
    """[shell, energy]: the same, continued to each Rydberg of free electrons."""
    return _KRAMERS / (2 * n[:, None] * (1 + np.outer(n * n, ENERGY)))
