"""Everything about a solve that follows from its Settings and the atomic tables alone.

The steps are fixed in photon temperature and the grids in frequency, so none of it depends on the cosmology, and it is
kept from one solve to the next.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ..._base.types import Array
from ...settings import Settings
from .atom import AtomPlan
from .helium import plan_helium
from .hydrogen import hydrogen_for, plan_hydrogen
from .steps import step_temperatures

__all__ = ["AtomPlan", "Plan", "hydrogen_for", "plan_for"]


@dataclass(frozen=True, eq=False)
class Plan:
    temperature: Array
    nodes: Array  # -ln T
    steps: Array  # from each node to the next
    hydrogen: AtomPlan
    helium: AtomPlan


@functools.lru_cache(maxsize=8)
def plan_for(settings: Settings) -> Plan:
    T = step_temperatures(settings.step, settings.late_step)
    steps = np.log(T[:-1] / T[1:])
    return Plan(T, -np.log(T), np.append(steps, steps[-1]), plan_hydrogen(settings, T), plan_helium(settings, T))
