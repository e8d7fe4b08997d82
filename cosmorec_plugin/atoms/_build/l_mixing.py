"""Passing protons change l within a shell of hydrogen, by any amount. The rates are exact for a straight path.

An encounter turns the shell's two SO(4) spins against each other by an angle 2 chi (Vrinceanu & Flannery 2001). In the
mean over directions, that multiplies the multipole K = 0, ..., n - 1 of the populations by sin((2K + 1) chi)/((2K + 1)
sin chi). So the rates have the eigenvectors of those of weak encounters, which join neighbouring l, and the eigenvalues

    2 K (K + 1) [ln(1/a^2) - c_K],    a = 3 n/(2 v b_max) in atomic units.

Only the logarithm depends on the plasma, and it enters only the steps to l +- 1. A strength is (2l + 1) times a rate.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ... import constants as c
from ..._base.types import Array

_PAIR_MASS = c.HYDROGEN_MASS / 2  # the reduced mass of a proton and an atom
_SPEED_UNIT = c.FINE_STRUCTURE * c.SPEED_OF_LIGHT


class Pattern(NamedTuple):
    """Of one shell, in units of `scale`."""

    weak: Array  # [l]: the strength between l and l + 1, for each unit of the logarithm
    near: Array  # [l]: what is added to it
    far: Array  # [l, l']: the strengths of the longer steps


def scale(T_e: float) -> float:
    """In m^3/s."""
    return 6 * np.sqrt(np.pi) * (c.BOHR_RADIUS * _SPEED_UNIT) ** 2 / _thermal_speed(T_e)


def _thermal_speed(T_e: float) -> float:
    return np.sqrt(2 * c.BOLTZMANN * T_e / _PAIR_MASS)


@functools.cache
def _offset(K: int) -> float:
    """c_K, from the integral over impact parameters."""
    if K == 0:
        return 0.0
    log_a = np.linspace(np.log(1e-3 / K), np.log(100), 8000)
    square = np.exp(2 * log_a)
    chi = 2 * np.arcsin(np.sqrt(square / (1 + square)) * np.abs(np.sin(np.pi / 2 * np.sqrt(1 + square))))
    loss = (1 - np.sin((2 * K + 1) * chi) / ((2 * K + 1) * np.sin(chi))) / (4 / 3 * K * (K + 1) * square)
    return -2 * log_a[0] - (loss[1:] + loss[:-1]).sum() / 2 * (log_a[1] - log_a[0])


def pattern(n: int) -> Pattern:
    upper, weight = np.arange(1.0, n), 2.0 * np.arange(n) + 1
    weak, root = upper * (n * n - upper**2), np.sqrt(weight)
    total = np.append(weak, 0) + np.append(0, weak)
    values, vectors = eigh_tridiagonal(total / weight, -weak / (root[1:] * root[:-1]))
    vectors *= root[:, None]
    strengths = n * n * (vectors * values * [_offset(K) for K in range(n)]) @ vectors.T
    far = np.maximum(np.triu(strengths, 2), 0)
    return Pattern(n * n * weak, strengths.diagonal(1).copy(), far + far.T)


def logarithm(n: Array, ell: int, T_e: float, density: float, lifetime: Array) -> Array:
    """ln(1/a^2) between l and l + 1, in the thermal mean.

    An encounter ends at the Debye length, when the atom leaves its state, or when it is too slow to bridge the fine
    structure. The factors are Pengelly & Seaton's (1964).
    """
    speed = _thermal_speed(T_e) * np.exp(-np.euler_gamma / 2)
    debye = np.sqrt(c.BOLTZMANN * T_e / (4 * np.pi * c.ELECTRON_MASS * _SPEED_UNIT**2 * c.BOHR_RADIUS * density))
    splitting = 2 * np.pi * c.HYDROGEN_IONIZATION * c.FINE_STRUCTURE**2 / (n**3 * (ell + 1) * (ell + 2))
    reach = np.minimum(debye, speed * np.minimum(0.72 * lifetime, 1.12 / splitting))
    return 2 * np.log(reach / c.BOHR_RADIUS * speed / _SPEED_UNIT / (1.5 * n))
