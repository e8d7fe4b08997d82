"""What the tables hold, and on which axes."""

import math
from collections.abc import Mapping

import numpy as np

from ..._base.types import Array
from ...errors import InputError

FORMAT_VERSION = 1
LOG_RATIO: Array = np.arange(-16, 25, dtype=float) * (math.log(10) / 4)  # ln(T_e / T_gamma), from 1e-4 to 1e6
LOG_RATIO.flags.writeable = False
EQUAL_TEMPERATURES = 16  # LOG_RATIO is 0 here
CORE = 2
STENCIL = 8  # points of the local interpolating polynomial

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
COLLISION_LAYOUT: Layout = {
    "temperature": (("temperature",), "K"),
    "density": (("density",), "n_e/T_gamma^3, 1/(m K)^3"),
    "log_ratio": (("ratio",), "ln(T_e/T_gamma)"),
    "log_gain": (("temperature", "density", "ratio", "core"), "ln(1)"),
}
RADIATION_BINS = 1e8, 0.01, 1760  # the lowest in Hz, their step in ln(frequency), and their number
HYDROGEN_EXITS, HELIUM_EXITS = ("2s", "2p", "3p", "4p"), ("2^1P", "2^3P", "2^1S", "3^1P", "4^1P")
RADIATION_LAYOUT: Layout = {
    "temperature": (("temperature",), "K"),
    "helium_temperature": (("warm",), "K"),
    "log_ratio": (("ratio",), "ln(T_e/T_gamma)"),
    "frequency": (("bin",), "Hz"),
    "hydrogen": (("temperature", "hydrogen_exit", "bin"), "photons for each descent"),
    "warming": (("temperature", "ratio", "bin"), "photons for each capture and unit ln(T_e/T_gamma)"),
    "helium": (("warm", "helium_exit", "bin"), "photons for each descent"),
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


def require_within(quantity: str, values: Array, low: float, high: float) -> None:
    outside = ~((values >= low * (1 - 1e-12)) & (values <= high * (1 + 1e-12)))
    if outside.any():
        raise InputError(f"{quantity} is {values[outside].flat[0]:g}; the atomic tables cover {low:g} to {high:g}")
