"""The atomic tables that ship with the package."""

import functools
from pathlib import Path

from numpy.typing import ArrayLike, NDArray

from ..._base.installation import built_package
from ..._base.types import Array
from .atom import Atom
from .files import read_atom, read_table
from .gain import collision_gain
from .layout import COLLISION_LAYOUT, EQUAL_TEMPERATURES, FORMAT_VERSION, LOG_RATIO, RADIATION_LAYOUT, TWO_PHOTON_LAYOUT
from .measured import DECAY_2S_CORRECTION, with_measured_energies
from .profiles import evaluate_two_photon, helium_cross_section, helium_two_photon_shape, hydrogen_cross_section

__all__ = [
    "DECAY_2S_CORRECTION",
    "EQUAL_TEMPERATURES",
    "FORMAT_VERSION",
    "LOG_RATIO",
    "Atom",
    "collision_gain",
    "collisions",
    "helium",
    "helium_cross_section",
    "helium_two_photon_profile",
    "helium_two_photon_shape",
    "hydrogen",
    "hydrogen_cross_section",
    "radiation",
    "two_photon_profile",
]


def hydrogen(measured_energies: bool = False, infinite_shells: bool = False) -> Atom:
    """H I: 2s, 2p, 3s, 3p, 3d, 4s, ..., 10d."""
    return _hydrogen(measured_energies, infinite_shells)


@functools.cache
def _hydrogen(measured_energies: bool, infinite_shells: bool, /) -> Atom:
    if measured_energies:
        return with_measured_energies(_hydrogen(False, infinite_shells))
    return read_atom(_directory() / ("hydrogen_infinite.npz" if infinite_shells else "hydrogen.npz"))


@functools.cache
def collisions() -> dict[str, NDArray]:
    return read_table(_directory() / "collisions.npz", COLLISION_LAYOUT)


@functools.cache
def radiation() -> dict[str, NDArray]:
    return read_table(_directory() / "radiation.npz", RADIATION_LAYOUT)


@functools.cache
def helium() -> Atom:
    """He I: 2^1P, 2^3P, 2^1S, n^1P to n = 10, n^3P and n^1D to n = 5."""
    return read_atom(_directory() / "helium.npz")


def two_photon_profile(level: int, frequency: ArrayLike) -> Array:
    """The vacuum two-photon spectrum of hydrogen level ns or nd, in 1/s per Hz of the harder photon.

    The decay rate is the integral over nu_j/2 < nu < nu_j. Above nu_j it goes on as Raman scattering with a negative
    sign, so that profile / (1 - exp(-h (nu_j - nu)/kT)) is the rate in a blackbody on both sides. The poles at the
    Lyman lines are not displaced.
    """
    return evaluate_two_photon(_two_photon_table(), level, frequency)


def helium_two_photon_profile(frequency: Array) -> Array:
    """The same for the decay of helium's 2^1S. It is zero above that level's frequency."""
    atom = helium()
    level = atom.names.index("2^1S")
    return atom.ground_rate[level] / atom.frequency[level] * helium_two_photon_shape(frequency / atom.frequency[level])


@functools.cache
def _two_photon_table() -> dict[str, NDArray]:
    return read_table(_directory() / "two_photon.npz", TWO_PHOTON_LAYOUT)


def _directory() -> Path:
    return built_package() / "tables"
