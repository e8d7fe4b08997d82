"""He II: hydrogen with twice the charge. It has 2s and 2p, with a two-photon decay and Sobolev's escape."""

import dataclasses

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ...atoms import _tables
from ...settings import Settings
from .atom import AtomPlan, plan_atom
from .steps import COLDEST

_CHARGE = 2
_ENERGY = c.HELIUM_II_IONIZATION / c.HYDROGEN_IONIZATION
# For Saha's balance: factors on the ways to the ground state, and on recombination until He III is gone, in K
_WIDE_OPEN, _HASTE, _SAHA_ENDS = 1e12, 1e3, 9000.0


def plan_helium_ii(settings: Settings, T: Array) -> AtomPlan:
    """At the same kT over energy, recombination goes as the charge, a line as its 4th power and 2s-1s as its 6th."""
    hydrogen = _tables.hydrogen(False, settings.infinite_shells)
    plan = plan_atom(hydrogen, c.HELIUM_MASS, np.maximum(T / _ENERGY, COLDEST), [0, 1], two_photon_level=0)
    saha_density = c.THERMAL_DENSITY * (1 - c.ELECTRON_MASS / c.HELIUM_MASS) ** 1.5
    opening, haste = 1.0, np.ones_like(T)
    if settings.helium_iii_saha:
        opening, haste = _WIDE_OPEN, 1 + _HASTE / (1 + (_SAHA_ENDS / T) ** 20)
    balance = _ENERGY**1.5 * saha_density / plan.saha_density
    return dataclasses.replace(
        plan,
        base_frequency=_ENERGY * plan.base_frequency,
        excitation_temperature=_ENERGY * plan.excitation_temperature,
        ionization_temperature=_ENERGY * plan.ionization_temperature,
        saha_density=saha_density,
        modes=_ENERGY**3 * plan.modes * opening,
        line_rate=_CHARGE**4 * plan.line_rate * opening,
        two_photon=_CHARGE**6 * plan.two_photon * opening,
        coupling=_CHARGE**4 * plan.coupling,
        exit=_CHARGE**4 * plan.exit,
        ln_recombination=np.log(_CHARGE * haste)[:, None, None] + plan.ln_recombination,
        ionization=_CHARGE * haste[:, None] * balance * plan.ionization,
    )
