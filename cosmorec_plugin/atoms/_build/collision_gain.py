"""What collisions do to hydrogen's effective recombination coefficients."""

from collections.abc import Sequence

import numpy as np

from ..._base.types import Array
from .collided import CollidedHydrogen, Plasma
from .hydrogen import Hydrogen
from .limit import extrapolate
from .network import core_recombination

AXES: dict[str, Array] = {
    "temperature": np.geomspace(60, 7000, 7),
    "density": np.geomspace(1e-8, 1, 9),  # n_e/T^3. It is 0.0094 for ionized hydrogen in our universe
    "log_ratio": np.log(10) * np.linspace(-1, 1, 5),
}


def gain_row(atom: CollidedHydrogen, radiative: Sequence[Hydrogen], T: float, T_e: float) -> dict[str, Array]:
    """[density, core], over the infinite atom that `radiative` is extrapolated to."""
    logarithms = [np.log(core_recombination(each.network(T, np.array([T_e])))[:, 0]) for each in radiative]
    without = extrapolate([each.shells for each in radiative], logarithms)
    return {"log_gain": log_gain(atom, without, T, T_e, AXES["density"] * T**3)}


def log_gain(atom: CollidedHydrogen, log_without: Array, T: float, T_e: float, densities: Array) -> Array:
    """ln(coefficient with collisions/without) [density, core].

    A gain goes as the cube root of the density. To take l as statistical in the upper shells gives one with no
    collisions at all, and acts as more density would. So its cube is taken off.
    """
    spurious, *gains = (np.log(atom.recombination(Plasma(T, T_e, each))) - log_without for each in (0, *densities))
    return np.cbrt(np.array(gains) ** 3 - spurious**3)
