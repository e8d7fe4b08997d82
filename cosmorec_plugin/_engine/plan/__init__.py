"""Everything about a solve that follows from its Settings and the atomic tables alone.

The steps are fixed in photon temperature and the grids in frequency, so none of it depends on the cosmology, and it is
kept from one solve to the next.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ...settings import Settings
from .atom import AtomPlan
from .helium import plan_helium
from .hydrogen import plan_hydrogen
from .steps import step_temperatures

__all__ = ["AtomPlan", "Plan", "plan_for"]


@dataclass(frozen=True, eq=False)
class Plan:
    temperature: Array
    helium_iii_log_saha: Array  # ln(n_e X_HeIII/X_HeII), with n_e in 1/m^3
    hydrogen: AtomPlan
    helium: AtomPlan


@functools.lru_cache(maxsize=8)
def plan_for(settings: Settings, injection: bool = False) -> Plan:
    """Injected energy can change the gas quickly at any time, so with it the late steps are four times shorter."""
    T = step_temperatures(settings.step, settings.late_step / (4 if injection else 1))
    log_saha = np.log(c.THERMAL_DENSITY * T**1.5) - c.HELIUM_II_IONIZATION * c.KELVIN_PER_HERTZ / T
    return Plan(T, log_saha, plan_hydrogen(settings, T), plan_helium(settings, T))
