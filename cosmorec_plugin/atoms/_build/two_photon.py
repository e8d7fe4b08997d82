"""Two-photon and Raman matrix elements between 1s and the ns and nd states of hydrogen.

Both time orders need G(E) = sum over p-states k of <nl| r |k> <k| r |1s> / (E_k - E), the continuum included.
Diagonalizing the p-wave Hamiltonian in a Coulomb Sturmian basis gives the low bound states exactly and pseudo-states
for the rest. The former are stored as poles; the sum over the latter is smooth, and is stored as a Chebyshev series
in ln(-E). Energies are in Rydbergs and lengths in Bohr radii.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts1
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.special import eval_genlaguerre, poch, roots_laguerre, roots_legendre

from .._tables.profiles import evaluate_two_photon
from ..._base.types import Array
from ...constants import HYDROGEN_IONIZATION

_BASIS = 140
_EXPONENT = 0.25  # the Sturmians fall as exp(-_EXPONENT r), between the scales of 1s and of the last pole
_LAST_POLE = 14
_DEGREE = 40
_LEAST_BINDING = (1 / 10**2 + 1 / 11**2) / 2  # midway between the Lyman lines n = 10 and 11
_DOMAIN = np.log([_LEAST_BINDING, 1.25])  # 2s scattering the hardest photon reaches E = -1.24


def two_photon_table(states: list[tuple[int, int]]) -> dict[str, NDArray]:
    """The arrays of TWO_PHOTON_LAYOUT for the states (n, l); the rows of p-states are 0."""
    energy, vectors = _p_states()
    to_ground = _dipole_source(1, 0) @ vectors
    residue = np.array([(ell != 1) * to_ground * (_dipole_source(n, ell) @ vectors) for n, ell in states])
    poles = _LAST_POLE - 1
    position = chebpts1(_DEGREE + 1)
    binding = np.exp(np.interp(position, [-1, 1], _DOMAIN))
    remainder = (1 / (energy[poles:] + binding[:, None])) @ residue[:, poles:].T
    shell, angular_momentum = np.array(states).T
    return {
        "shell": shell,
        "angular_momentum": angular_momentum,
        "pole_shell": np.arange(2, _LAST_POLE + 1),
        "residue": residue[:, :poles],
        "remainder": chebfit(position, remainder, _DEGREE).T,
        "domain": _DOMAIN,
        "highest_frequency": np.array(HYDROGEN_IONIZATION * (1 - _LEAST_BINDING)),
    }


def decay_rate_2s() -> float:
    """The vacuum rate of 2s -> 1s in 1/s."""
    quarter = 0.75 * HYDROGEN_IONIZATION / 4
    nodes, weights = roots_legendre(48)
    return float(quarter * weights @ evaluate_two_photon(two_photon_table([(2, 0)]), 0, quarter * (3 + nodes)))


def _p_states() -> tuple[Array, Array]:
    """Energies and coefficients of the p-states. The Sturmians are orthonormal with the weight 1/r."""
    k = np.arange(_BASIS)
    neighbours = np.diag(np.sqrt((k + 1) * (k + 4))[:-1], 1)
    overlap = (np.diag(2.0 * k + 4) - neighbours - neighbours.T) / (2 * _EXPONENT)
    shifted, vectors = eigh(np.diag(2 * (_EXPONENT * (k + 2) - 1)), overlap)
    return shifted - _EXPONENT**2, vectors


def _dipole_source(n: int, ell: int) -> Array:
    """<Sturmian k| r |n, ell>, by a Gauss-Laguerre rule that is exact for it."""
    decay = _EXPONENT + 1 / n
    nodes, weights = roots_laguerre(_BASIS // 2 + n + 4)
    r, k = nodes / decay, np.arange(_BASIS)[:, None]
    x, y = 2 * _EXPONENT * r, 2 * r / n
    sturmians = x**2 * eval_genlaguerre(k, 3, x) / np.sqrt(poch(k + 1, 3))
    bound = y ** (ell + 1) * eval_genlaguerre(n - ell - 1, 2 * ell + 1, y) / (n * np.sqrt(poch(n - ell, 2 * ell + 1)))
    return sturmians @ (weights * r * bound) / decay
