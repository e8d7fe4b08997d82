"""The atomic tables: reading, checking and interpolation. SI units, frequencies in Hz, temperatures in K.

Levels 0 and 1 of an atom are its core; the other resolved levels are its satellites. Transitions to the ground state
are left out of every rate but `ground_rate`. With b_i = weight_i exp(-(E_i - E_0)/kT), the conductance b_i R(i -> j)
is symmetric in a blackbody. Only one direction of each process is stored, so detailed balance survives interpolation.
"""

import functools
import math
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.typing import ArrayLike, NDArray

from . import _cpu
from ._types import Array
from .constants import (
    BOHR_RADIUS,
    FINE_STRUCTURE,
    HYDROGEN_IONIZATION,
    KELVIN_PER_HERTZ,
    REDUCED_MASS_RATIO,
    THERMAL_DENSITY,
)
from .errors import InputError

FORMAT_VERSION = 1
LOG_RATIO: Array = np.arange(-16, 25, dtype=float) * (math.log(10) / 4)  # ln(T_e / T_gamma), from 1e-4 to 1e6
LOG_RATIO.flags.writeable = False
EQUAL_TEMPERATURES = 16  # LOG_RATIO is 0 here
CORE = 2

_STENCIL = 8  # points of the local interpolating polynomial
_NEGLIGIBLE = -460.0  # exponentials below this (1e-200) are returned as 0, which keeps subnormal numbers out
_COLDEST_SATELLITES = 100.0  # K; 1/b_i overflows not far below

# The arrays of each kind of file, with their axes and units. An axis has the same length wherever it appears.
Layout = Mapping[str, tuple[tuple[str, ...], str]]
ATOM_LAYOUT: Layout = {
    "shells": ((), "1"),
    "names": (("level",), "text"),
    "shell": (("level",), "1"),
    "frequency": (("level",), "Hz"),
    "weight": (("level",), "1"),
    "ground_rate": (("level",), "1/s"),
    "einstein_a": (("level", "level"), "1/s"),
    "ionization_frequency": ((), "Hz"),
    "saha_weight": ((), "1"),
    "temperature_floor": ((), "K"),
    "temperature": (("temperature",), "K"),
    "log_ratio": (("ratio",), "ln(T_e/T_gamma)"),
    "log_recombination": (("temperature", "core", "ratio"), "ln(m^3/s)"),
    "log_coupling": (("temperature",), "ln(1/s)"),
    "log_feed": (("temperature", "satellite", "ratio"), "ln(m^3)"),
    "log_branching": (("temperature", "satellite", "core"), "ln(1)"),
    "log_residence": (("temperature", "satellite"), "ln(s)"),
    "log_exit": (("temperature", "level"), "ln(1/s)"),
    "slope": (("temperature", "satellite"), "1"),
}
TWO_PHOTON_LAYOUT: Layout = {
    "shell": (("level",), "1"),
    "angular_momentum": (("level",), "1"),
    "pole_shell": (("pole",), "1"),
    "residue": (("level", "pole"), "Bohr radii squared"),
    "remainder": (("level", "degree"), "Bohr radii squared per Rydberg"),
    "domain": (("end",), "ln(binding energy / Rydberg)"),
    "highest_frequency": ((), "Hz"),
}


@dataclass(frozen=True)
class CoreRates:
    """The effective rates of the two core levels. The first axis is the radiation temperature."""

    recombination: Array  # [T, 2, ratio]: ln of the coefficient in m^3/s, on LOG_RATIO
    ionization: Array  # [T, 2]: b_i times the photoionization rate, 1/s
    coupling: Array  # [T]: conductance between the two, 1/s


@dataclass(frozen=True)
class SatelliteRates:
    """How each resolved level is tied to the core and the continuum. The first axis is the radiation temperature."""

    branching: Array  # [T, level, 3]: probability that it next reaches core level 0, core level 1, the continuum
    resistance: Array  # [T, level]: diagonal of the inverse conductance matrix, core and continuum grounded, s
    exit: Array  # [T, level]: b_i times the total rate out of it, excursions that return included, 1/s
    slope: Array  # [T, level]: d ln(population fed by recombination)/d ln T_e at T_e = T_gamma, core grounded


@dataclass(frozen=True, eq=False)
class Atom:
    """An effective atom: the resolved levels of a much larger one in a blackbody."""

    names: tuple[str, ...]
    shell: NDArray[np.int64]
    frequency: Array  # excitation energy over h
    weight: Array  # statistical weight over that of the ground state
    ionization_frequency: float
    saha_weight: float  # n_e X_ion / X_ground = saha_weight THERMAL_DENSITY T^1.5 exp(-h ionization_frequency / kT)
    ground_rate: Array
    einstein_a: Array
    shells: int
    temperature_range: tuple[float, float]
    _table: Mapping[str, NDArray] = field(repr=False)

    @classmethod
    def from_table(cls, table: Mapping[str, NDArray]) -> "Atom":
        """Wrap the arrays of ATOM_LAYOUT."""
        return cls(
            names=tuple(table["names"].tolist()),
            shell=table["shell"],
            frequency=table["frequency"],
            weight=table["weight"],
            ionization_frequency=float(table["ionization_frequency"]),
            saha_weight=float(table["saha_weight"]),
            ground_rate=table["ground_rate"],
            einstein_a=table["einstein_a"],
            shells=int(table["shells"]),
            temperature_range=(float(table["temperature"][0]), float(table["temperature"][-1])),
            _table=table,
        )

    def core(self, T: ArrayLike) -> CoreRates:
        """The rates of the core, with the satellites and all unresolved states eliminated."""
        T, weights = self._locate(T)
        recombination = self._interpolate(weights, "log_recombination")
        ionization = recombination[:, :, EQUAL_TEMPERATURES] + self._log_saha(T)[:, :1]
        return CoreRates(recombination, _exp(ionization), _exp(self._interpolate(weights, "log_coupling")))

    def satellites(self, T: ArrayLike) -> SatelliteRates:
        """What it takes to attach a satellite's line to the core, for T of 100 K and more."""
        T, weights = self._locate(T)
        _require_within("T_gamma (K) for the satellite levels", T, _COLDEST_SATELLITES, self.temperature_range[1])
        boltzmann = np.exp(self._log_boltzmann(T))
        branching = np.zeros((*boltzmann.shape, CORE + 1))
        branching[:, :CORE] = np.eye(CORE, CORE + 1)
        branching[:, CORE:] = np.exp(self._log_branching(T, weights)[0])
        resistance, slope = np.zeros_like(boltzmann), np.zeros_like(boltzmann)
        resistance[:, CORE:] = np.exp(self._interpolate(weights, "log_residence")) / boltzmann[:, CORE:]
        slope[:, CORE:] = self._interpolate(weights, "slope")
        return SatelliteRates(branching, resistance, boltzmann * np.exp(self._interpolate(weights, "log_exit")), slope)

    def populations(self, T: ArrayLike, T_e: ArrayLike, flux: ArrayLike, core: ArrayLike) -> Array:
        """Populations [T, level] per nucleus, from flux = n_e X_ion (1/m^3) and those of the core [T, 2]."""
        T, weights = self._locate(T)
        ratio = np.asarray(T_e, dtype=float) / T
        _require_within("T_e/T_gamma", ratio, math.exp(LOG_RATIO[0]), math.exp(LOG_RATIO[-1]))
        log_branching, log_norm = self._log_branching(T, weights)
        log_feed = np.einsum("tjr,tr->tj", self._interpolate(weights, "log_feed"), _weights(LOG_RATIO, np.log(ratio)))
        log_b = self._log_boltzmann(floored_temperature(T, float(self._table["temperature_floor"])))
        excitation = _exp(log_branching[:, :, :CORE] + log_b[:, CORE:, None] - log_b[:, None, :CORE])
        core = np.broadcast_to(np.asarray(core, dtype=float), (T.size, CORE))
        recombined = np.reshape(flux, (-1, 1)) * np.exp(log_feed - log_norm)
        return np.hstack([core, recombined + np.einsum("tjc,tc->tj", excitation, core)])

    def _locate(self, T: ArrayLike) -> tuple[Array, Array]:
        """The temperatures as a checked array, and their interpolation weights."""
        T = np.atleast_1d(np.asarray(T, dtype=float))
        _require_within("T_gamma (K)", T, *self.temperature_range)
        return T, _weights(np.log(self._table["temperature"]), np.log(T))

    def _interpolate(self, weights: Array, name: str) -> Array:
        return np.tensordot(weights, self._table[name], axes=1)

    def _log_boltzmann(self, T: Array) -> Array:
        """ln b_i."""
        return np.log(self.weight) - np.outer(KELVIN_PER_HERTZ / T, self.frequency - self.frequency[0])

    def _log_saha(self, T: Array) -> Array:
        """ln(n_e X_ion weight_i / X_i) in equilibrium."""
        binding = np.outer(KELVIN_PER_HERTZ / T, self.ionization_frequency - self.frequency)
        return np.log(self.saha_weight * THERMAL_DENSITY * T**1.5)[:, None] - binding

    def _log_branching(self, T: Array, weights: Array) -> tuple[Array, Array]:
        """ln of the satellites' three probabilities, scaled to sum to 1, and ln of their sum before that."""
        feed = weights @ self._table["log_feed"][:, :, EQUAL_TEMPERATURES]
        to_continuum = feed + (self._log_saha(T) - np.log(self.weight))[:, CORE:]
        log_branching = np.dstack([self._interpolate(weights, "log_branching"), to_continuum])
        log_norm = np.log(_exp(log_branching).sum(axis=2))
        return log_branching - log_norm[:, :, None], log_norm


@functools.cache
def hydrogen() -> Atom:
    """H I: 2s, 2p, 3s, 3p, 3d, 4s, ..., 10d."""
    return read_atom(_directory() / "hydrogen.npz")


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


def evaluate_two_photon(table: Mapping[str, NDArray], level: int, frequency: ArrayLike) -> Array:
    """`two_photon_profile` from the arrays of TWO_PHOTON_LAYOUT."""
    if not 0 <= level < table["shell"].size or table["angular_momentum"][level] == 1:
        raise InputError(f"hydrogen level {level} has no two-photon profile: only ns and nd up to n = 10 have one")
    frequency = np.asarray(frequency, dtype=float)
    shell, residue, (low, high) = table["shell"][level], table["residue"][level], table["domain"]
    total = HYDROGEN_IONIZATION * (1 - 1 / shell**2)
    _require_within("the frequency (Hz) of the harder photon", frequency, total / 2, float(table["highest_frequency"]))

    # The degenerate np state is kept apart: the soft photon's phase space cancels its pole.
    degenerate = table["pole_shell"] == shell
    lines = HYDROGEN_IONIZATION * (1 - 1 / table["pole_shell"][~degenerate] ** 2)
    soft = total - frequency
    amplitude = HYDROGEN_IONIZATION * residue[degenerate][0] / frequency
    for photon in (frequency, soft):
        position = (2 * np.log1p(-photon / HYDROGEN_IONIZATION) - low - high) / (high - low)
        with np.errstate(divide="ignore"):
            poles = (HYDROGEN_IONIZATION / (lines - photon[..., None])) @ residue[~degenerate]
        amplitude = amplitude + poles + chebval(position, table["remainder"][level])
    hard, soft = frequency / HYDROGEN_IONIZATION, soft / HYDROGEN_IONIZATION
    angular = 1.0 if table["angular_momentum"][level] == 0 else 2 / 5
    return FINE_STRUCTURE**6 / 27 * angular * hard**3 * soft * (soft * amplitude + residue[degenerate][0]) ** 2


def hydrogen_cross_section(frequency: ArrayLike) -> Array:
    """The photoionization cross-section of H 1s in m^2, from its closed form; 0 below the threshold."""
    energy = np.asarray(frequency, dtype=float) / HYDROGEN_IONIZATION
    momentum = np.sqrt(np.maximum(energy - 1, 1e-30))
    coulomb = np.exp(-4 * np.arctan(momentum) / momentum) / -np.expm1(-2 * np.pi / momentum)
    scale = 2**9 * np.pi**2 / 3 * FINE_STRUCTURE * (BOHR_RADIUS / REDUCED_MASS_RATIO) ** 2
    return np.where(energy < 1, 0.0, scale * coulomb / np.maximum(energy, 1) ** 4)


def floored_temperature(T: Array, floor: float) -> Array:
    """The temperature of the radiation that an atom with metastable levels is given: T, bent smoothly up to `floor`."""
    return T + floor * np.exp(-((T / floor) ** 2)) if floor else T


def read_atom(path: Path) -> Atom:
    """Read and check the table of an atom."""
    table = read_table(path, ATOM_LAYOUT)
    if table["log_ratio"].shape != LOG_RATIO.shape or not np.allclose(table["log_ratio"], LOG_RATIO, atol=1e-12):
        raise _unusable(path, "its axis of T_e/T_gamma is not the one of this format")
    if table["temperature"].size < _STENCIL or np.any(np.diff(table["temperature"], prepend=0) <= 0):
        raise _unusable(path, f"it needs at least {_STENCIL} positive, increasing temperatures")
    return Atom.from_table(table)


def read_table(path: Path, layout: Layout) -> dict[str, NDArray]:
    """Read the arrays of `layout`, read-only. The archive's checksums catch corruption."""
    try:
        with zipfile.ZipFile(path) as archive:
            table = {Path(name).stem: _read_array(archive, name) for name in archive.namelist()}
    except FileNotFoundError:
        raise _unusable(path, "the file is missing") from None
    except Exception as error:  # zipfile, zlib and NumPy raise a dozen unrelated types on damaged bytes
        raise _unusable(path, f"it is truncated, corrupted or unreadable ({error})") from error
    version = table["format_version"].tolist() if "format_version" in table else None
    if version != FORMAT_VERSION:
        raise _unusable(path, f"its format version is {version}, and this package reads version {FORMAT_VERSION}")
    lengths = {"core": CORE}
    for name, (axes, unit) in layout.items():
        if name not in table:
            raise _unusable(path, f"it lacks the array '{name}'")
        array = table[name]
        if array.shape != tuple(map(lengths.setdefault, axes, array.shape)) or array.ndim != len(axes):
            raise _unusable(path, f"'{name}' has the wrong shape, {array.shape}")
        if unit != "text" and (array.dtype.kind not in "if" or not np.isfinite(array).all()):
            raise _unusable(path, f"'{name}' holds values that are not finite numbers")
        array.flags.writeable = False
    return table


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray:
    with archive.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read():  # reaching the end is also what verifies the checksum
            raise ValueError(f"{name} is longer than its header says")
    return array


def _unusable(path: Path, cause: str) -> InputError:
    return InputError(
        f"cannot use the atomic table {path}: {cause}. Reinstall the package, or regenerate the tables with "
        f"`python -m cosmorec_plugin.atoms --output {path.parent}`"
    )


def _directory() -> Path:
    return Path(_cpu.__file__).parent / "tables"


@functools.cache
def _two_photon_table() -> dict[str, NDArray]:
    return read_table(_directory() / "two_photon.npz", TWO_PHOTON_LAYOUT)


def _require_within(quantity: str, values: Array, low: float, high: float) -> None:
    outside = ~((values >= low * (1 - 1e-12)) & (values <= high * (1 + 1e-12)))
    if outside.any():
        raise InputError(f"{quantity} is {values[outside].flat[0]:g}; the atomic tables cover {low:g} to {high:g}")


def _exp(exponent: Array) -> Array:
    return np.where(exponent > _NEGLIGIBLE, np.exp(np.maximum(exponent, _NEGLIGIBLE)), 0.0)


def _weights(nodes: Array, x: Array) -> Array:
    """The matrix [x, node] of Lagrange interpolation through the _STENCIL nodes around each x."""
    first = np.clip(np.searchsorted(nodes, x) - _STENCIL // 2, 0, nodes.size - _STENCIL)
    stencil = first + np.arange(_STENCIL)[:, None]
    near = nodes[stencil]
    weights = np.zeros((x.size, nodes.size))
    for k in range(_STENCIL):
        others = np.delete(near, k, axis=0)
        weights[np.arange(x.size), stencil[k]] = np.prod((x - others) / (near[k] - others), axis=0)
    return weights
