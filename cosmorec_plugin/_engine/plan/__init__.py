"""Everything about a solve that follows from its Settings and the atomic tables alone.

The steps are fixed in photon temperature and the grids in frequency, so none of it depends on the cosmology, and it is
kept from one solve to the next.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ...atoms._tables import FORMAT_VERSION
from ...settings import Settings
from .atom import AtomPlan
from .field import FieldPlan
from .helium import plan_helium
from .helium_ii import plan_helium_ii
from .hydrogen import hydrogen_for, plan_hydrogen
from .steps import AS_SET, Refinement, step_temperatures

__all__ = ["AS_SET", "AtomPlan", "Plan", "Refinement", "hydrogen_for", "plan_for"]

_COUPLINGS = (  # the first members of Couplings, in cython_kernels/physics/gas/conditions.pxd
    c.COMPTON_RATE,
    c.THOMSON * c.SPEED_OF_LIGHT,
    c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT**2),
)


@dataclass(frozen=True, eq=False)
class Plan:
    temperature: Array
    nodes: Array  # -ln T
    steps: Array  # from each node to the next
    hydrogen: AtomPlan
    helium: AtomPlan
    helium_ii: AtomPlan
    tolerance: float
    tables: str
    """Their version, as a History reports it."""
    couplings: tuple[float, float, float] = _COUPLINGS

    @property
    def fields(self) -> tuple[FieldPlan, ...]:
        return self.hydrogen.fields + self.helium.fields


@functools.lru_cache(maxsize=8)
def plan_for(settings: Settings, refinement: Refinement = AS_SET) -> Plan:
    T = step_temperatures(settings.step, settings.late_step, refinement)
    steps = np.log(T[:-1] / T[1:])
    tables = (
        f"format {FORMAT_VERSION}, {hydrogen_for(settings).shells} shells" + ", extrapolated" * settings.infinite_shells
    )
    atoms = plan_hydrogen(settings, T), plan_helium(settings, T), plan_helium_ii(settings, T)
    return Plan(T, -np.log(T), np.append(steps, steps[-1]), *atoms, settings.tolerance, tables)
