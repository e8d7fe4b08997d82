"""What collisions do to hydrogen's effective recombination coefficients."""

from collections.abc import Sequence

import numpy as np

from ..._base.types import Array
from .hydrogen import Hydrogen
from .limit import extrapolate
from .network import core_recombination

AXES: dict[str, Array] = {
    "temperature": np.geomspace(60, 7000, 7),
    "density": np.geomspace(1e-8, 1, 9),  # n_e/T^3. It is 0.0094 for ionized hydrogen in our universe
    "log_ratio": np.log(10) * np.linspace(-1, 1, 5),
}
SIZE = 0.8  # of the atom with collisions, over that of the one without, since each point needs its own elimination


def log_gain(atom: Hydrogen, T: float, T_e: Array, electrons: float) -> Array:
    """ln(coefficient with collisions/without) [T_e, core]."""
    collided = [core_recombination(atom.network(T, each, electrons))[:, 0] for each in T_e[:, None]]
    return np.log(collided / core_recombination(atom.network(T, T_e)).T)


def gain_row(atoms: Sequence[Hydrogen], T: float, density: float) -> dict[str, Array]:
    """For infinitely many shells."""
    gains = [log_gain(atom, T, T * np.exp(AXES["log_ratio"]), density * T**3) for atom in atoms]
    return {"log_gain": extrapolate([atom.shells for atom in atoms], gains)}
