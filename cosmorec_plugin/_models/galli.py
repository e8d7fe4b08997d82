"""How the energy of fast electrons is deposited: Galli, Slatyer, Valdes & Iocco (2013, Phys. Rev. D 88, 063502)."""

import functools

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..deposition import Deposition

# x_e, heat, ionization of hydrogen, Lyman alpha, ionization of helium. The rest goes to photons under 10.2 eV.
_PUBLISHED = (
    (1e-4, 0.151880, 0.350798, 0.323526, 0.024367),
    (3e-4, 0.174825, 0.349058, 0.308840, 0.023397),
    (5e-4, 0.188520, 0.345508, 0.302591, 0.023737),
    (1e-3, 0.210027, 0.341822, 0.291280, 0.023134),
    (3e-3, 0.258912, 0.327298, 0.269481, 0.023415),
    (5e-3, 0.289871, 0.316798, 0.256105, 0.023029),
    (0.01, 0.338316, 0.301893, 0.238304, 0.021302),
    (0.03, 0.458621, 0.255925, 0.192119, 0.018550),
    (0.05, 0.531628, 0.228453, 0.165741, 0.016601),
    (0.1, 0.654816, 0.175739, 0.121705, 0.012852),
    (0.3, 0.849031, 0.083885, 0.052273, 0.007317),
    (0.5, 0.923644, 0.043901, 0.026168, 0.004914),
    (0.8, 0.975679, 0.013518, 0.007178, 0.003640),
    (0.9, 0.987026, 0.006406, 0.003234, 0.003223),
    (0.99, 0.995299, 0.001700, 0.000290, 0.002924),
)
_NO_ATOMS = 1.0, 1, 0, 0, 0


@functools.cache
def galli_table() -> Deposition:
    """A monotone cubic in ln x_e joins the rows. It is sampled so finely that no step feels a corner."""
    rows = np.array([*_PUBLISHED, _NO_ATOMS])
    x_e = np.union1d(np.geomspace(1e-4, 0.9, 400), np.linspace(0.901, 1, 100))
    heat, ionization, excitation, helium = PchipInterpolator(np.log(rows[:, 0]), rows[:, 1:])(np.log(x_e)).clip(0).T
    return Deposition(x_e=x_e, heat=heat, ionization=ionization, excitation=excitation, helium_ionization=helium)
