"""Heating by a primordial magnetic field (Sethi & Subramanian 2005; Kunze & Komatsu 2014; Chluba et al. 2015).

The field is not drained, and all that it gives is heat. The functions are in cython_kernels/sources/magnetic.pyx.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import constants as c
from .._base.cautions import Cautions
from .._base.fields import Step, between, number
from ..settings import Settings
from ..sources import Source
from .expansion import hydrogen_density
from .sources import BuiltIn, Heated, SourceModel, Traits
from .varying_constants import VaryingConstants, one_plus_z_at

_ENERGY_DENSITY = 1e-26 / (8e-7 * math.pi)  # J/m^3 of 1 nG
_DAMPING_SCALE = 286.91  # the comoving wavenumber k_D in 1/Mpc, times B0 in nG
_DELAY = math.log(1 + 14.8 / _DAMPING_SCALE)  # ln(1 + decay time/age), as the turbulence sets in
_DECOUPLING, _ONSET_WIDTH = 1089.0, 50.0  # in 1 + z, at today's constants and 2.7255 K
_JOIN = 0.005  # in ln a: the width over which the rise of the turbulence joins its decay
_DRAG = 6.49e-16 / (2 * c.HYDROGEN_MASS)  # between ions and atoms, in m^3/s/kg at 1 K. It goes as T^0.375
_AROUND_ONSET = 0.002 * np.arange(-50, 51)  # in ln a
_FIRST_STARS = 30  # in z
_CREDITS = tuple(
    (key, "Heating by a primordial magnetic field")
    for key in ("SethiSubramanian2005", "KunzeKomatsu2014", "Chluba2015")
)


@dataclass(frozen=True, kw_only=True)
class MagneticField(VaryingConstants, SourceModel):
    B0: float = number(
        0.0,
        between(0),
        "the comoving magnetic field",
        "nG",
        solvable=(0, 100),
        trusted=(0, 5),
        step=Step(1e-4, acts_with="B0"),
    )
    n_B: float = number(
        -2.9,
        between(-3),
        "the spectral index of the magnetic field",
        solvable=(-3, 5),
        trusted=(-3, 2),
        step=Step(1e-5, acts_with="B0"),
    )

    def _sources(self, settings: Settings) -> list[Source]:
        others = super()._sources(settings)
        if not self.B0:
            return others
        traits = Traits(is_smooth=True, gives_power=False, audit=functools.partial(_overdrawn, self), credits=_CREDITS)
        others += [_turbulent_decay(self, traits)] if settings.turbulent_decay else []
        return others + ([_ambipolar_diffusion(self, settings, traits)] if settings.ambipolar_diffusion else [])


def _turbulent_decay(model: MagneticField, traits: Traits) -> Source:
    """It sets in where the photons' drag ends, which moves with recombination."""
    onset = one_plus_z_at(model, _DECOUPLING * 2.7255 / model.TCMB)
    parameters = {
        "energy_density": _ENERGY_DENSITY * model.B0**2,
        "index": 2 * (model.n_B + 3) / (model.n_B + 5),
        "delay": _DELAY,
        "onset": onset,
        "width": _ONSET_WIDTH / _DECOUPLING,
        "join": _JOIN,
    }
    traits = traits._replace(reads_gas=False, knots=_AROUND_ONSET - math.log(onset), at_decoupling=4)
    return BuiltIn("magnetic", "turbulence", parameters, traits)


def _ambipolar_diffusion(model: MagneticField, settings: Settings, traits: Traits) -> Source:
    """Its power today, in W/m^3, is this times (1 - x_p)/(x_p T_e^0.375)."""
    force = (_DAMPING_SCALE / c.MEGAPARSEC) * _ENERGY_DENSITY * model.B0
    acceleration = force / (c.CRITICAL_DENSITY_100 * model.ombh2)
    today = acceleration**2 / _DRAG * _spectral_factor(model.n_B + 3, settings)
    return BuiltIn("magnetic", "ambipolar diffusion", {"today": today}, traits)


def _spectral_factor(y: float, settings: Settings) -> float:
    """The mean square of the Lorentz force, for y = n_B + 3."""
    if settings.paoletti_finelli_force:
        return 0.6615 * y**0.8874 * (1 - 0.1367 * y + 0.007574 * y**2)
    return 0.8313 * y**1.105 * (1 - 0.0102 * y)


def _overdrawn(model: MagneticField, gas: Heated) -> Cautions:
    """The field is not drained, so it can give more heat than it has."""
    log_a, per_efold = gas.log_a, gas.heat / gas.hubble
    dilution = np.exp(-4 * log_a)
    spent = np.cumsum(per_efold / (_ENERGY_DENSITY * model.B0**2 * dilution + 1e-300) * np.gradient(log_a))
    cooling = 2 + c.COMPTON_RATE * model.TCMB**4 * gas.x_e * dilution / gas.hubble
    matters = per_efold > 0.01 * cooling * c.BOLTZMANN * gas.T_e * hydrogen_density(model) * np.exp(-3 * log_a)
    if not (overdrawn := (spent > 1) & matters).any():
        return {}
    z = max(math.expm1(-log_a[overdrawn.argmax()]), 0)
    message = (
        f"By z = {z:.3g} the magnetic heating has used all the energy of the field, and by today {spent[-1]:.2g} times "
        "that. Its formulas do not drain the field, so T_e and X_e are too high from then on"
    )
    return {"magnetic energy" if z > _FIRST_STARS else "late magnetic heat": message}
