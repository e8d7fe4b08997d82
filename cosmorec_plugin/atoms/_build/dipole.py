"""Electric dipole strengths of non-relativistic hydrogen, bound-bound and bound-free.

Energies are in Rydbergs and lengths in Bohr radii, both of the reduced mass. The strength of a line is
(2l + 1) A of its upper state, in 1/s: the same number serves emission and absorption.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from ..._base.types import Array
from ...constants import FINE_STRUCTURE, HYDROGEN_IONIZATION

RATE_UNIT = 2 * np.pi / 3 * FINE_STRUCTURE**3 * HYDROGEN_IONIZATION  # strength / (max(l, l') energy^3 integral^2)


def line_strengths(shells: int) -> list[Array]:
    """Element [ell][n - 1 - ell, m - 2 - ell] is the strength between (n, ell) and (m, ell + 1), whichever is upper."""
    n = np.arange(1.0, shells + 1)
    photon = 1 / n[:, None] ** 2 - 1 / n**2
    strengths = []
    for ell, outward, inward in _descend(-1 / n**2, _log_circular_bound(n, n)):
        cube = RATE_UNIT * (ell + 1) * np.maximum(photon[ell:, ell + 1 :], 0) ** 3
        strength = cube * outward[:, ell + 1 :]
        strength[1:] += (cube[1:] * inward[1:, ell + 1 :]).T
        strengths.append(strength)
    return strengths[::-1]


def continuum_strengths(shells: int, energy: Array) -> list[Array]:
    """Element [ell][n - 1 - ell, k] is the strength per Rydberg between (n, ell) and electrons of energy[k]."""
    return _summed_strengths(shells, energy, _log_circular_free(np.arange(1.0, shells + 1), energy))


def strengths_to_higher_shells(shells: int, higher: Array) -> list[Array]:
    """Element [ell][n - 1 - ell, k] is the strength between (n, ell) and the whole of shell higher[k]."""
    return _summed_strengths(shells, -1 / higher**2, _log_circular_bound(np.arange(1.0, shells + 1), higher))


def _summed_strengths(shells: int, energy: Array, log_circular: Array) -> list[Array]:
    cube = RATE_UNIT * (1 / np.arange(1.0, shells + 1)[:, None] ** 2 + energy) ** 3
    strengths = [np.zeros_like(cube[ell:]) for ell in range(shells + 1)]
    for ell, outward, inward in _descend(energy, log_circular):
        strengths[ell] += (ell + 1) * cube[ell:] * outward
        strengths[ell + 1] += (ell + 1) * cube[ell + 1 :] * inward[1:]
    return strengths[:shells]


def _descend(energy: Array, log_circular: Array) -> Iterator[tuple[int, Array, Array]]:
    """Squared radial integrals from shells n > ell (rows) to higher states of `energy` (columns), for falling ell.

    Yields ell, <n, ell| r |energy, ell + 1>^2 and <n, ell + 1| r |energy, ell>^2. The ladder-operator recurrence starts
    from the circular state ell = n - 1 and has positive terms only, so it is stable. It carries the logarithm of the
    first integral and the ratio of the second to it, which stay in range.
    """
    shells = log_circular.shape[0]
    bound = -1 / np.arange(1.0, shells + 1)[:, None] ** 2
    log_outward, ratio = log_circular.copy(), np.zeros_like(log_circular)
    for ell in range(shells - 1, -1, -1):
        rows, k = slice(ell + 1, None), ell + 1
        upper, lower = _ladder(energy, k + 1), _ladder(bound[rows], k + 1) * ratio[rows]
        growth = ((2 * k + 1) * upper + lower) / (2 * k * _ladder(bound[rows], k))
        ratio[rows] = (upper + (2 * k + 1) * lower) / (2 * k * _ladder(energy, k) * growth)
        log_outward[rows] += 2 * np.log(growth)
        outward = np.exp(log_outward[ell:])
        yield ell, outward, outward * ratio[ell:] ** 2


def _ladder(energy: ArrayLike, ell: int) -> Array:
    """The norm of the operator that steps between ell - 1 and ell; tiny rather than 0 where the ladder ends."""
    return np.sqrt(np.maximum(np.add(energy, 1 / ell**2), 1e-60))


def _log_circular_bound(rows: Array, shell: Array) -> Array:
    """ln <n, n - 1| r |m, n>^2 for rows n and columns m > n, from Gordon's formula; -inf elsewhere."""
    n = rows[:, None]
    m = np.maximum(shell, n + 1)
    factorials = gammaln(m + n + 1) - gammaln(m - n) - gammaln(2 * n)
    powers = (n + 2) * np.log(4 * n * m) + (m - n - 2) * np.log(m - n) - (m + n + 2) * np.log(m + n) - np.log(4)
    return np.where(shell > n, factorials + 2 * powers, -np.inf)


def _log_circular_free(shell: Array, energy: Array) -> Array:
    """The same continued to m = i/sqrt(energy), for continuum states normalized per Rydberg."""
    n, momentum = shell[:, None], np.sqrt(energy)
    factors = np.log1p(n**2 * energy)
    coulomb = -4 * np.arctan(n * momentum) / momentum - np.log(-np.expm1(-2 * np.pi / momentum))
    return (2 * n + 4) * (np.log(4 * n) - factors) - np.log(32) - gammaln(2 * n) + np.cumsum(factors, axis=0) + coulomb
