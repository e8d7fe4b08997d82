"""An atom's effective rates at each step. cython_kernels/physics/atoms/atom.pxd says what each array means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import constants as c
from ..._base.forks import cached_property
from ..._base.types import Array
from ...atoms._tables import LOG_RATIO, Atom
from .field import FieldPlan
from .steps import WARM, steps_above


@dataclass(frozen=True, eq=False)
class AtomPlan:
    base_frequency: float
    excitation_temperature: float
    ionization_temperature: float
    saha_density: float
    modes: float
    doppler: float
    lowest_ratio: float
    ratio_step: float
    frequency: Array
    weight: Array
    line_rate: Array
    two_photon_level: int
    two_photon: Array
    two_photon_scale: Array
    coupling: Array
    ionization: Array
    ln_recombination: Array
    boltzmann: Array
    exit: Array
    resistance: Array
    slope: Array
    branching: Array
    continuum: Array
    forbidden: Array  # powers of alpha^2 by which each line is weaker than a dipole line
    fields: tuple[FieldPlan, ...] = ()

    @cached_property
    def hertz(self) -> Array:
        """The frequencies of the first field. Histories share them."""
        frequency = self.fields[0].frequency * self.base_frequency
        frequency.flags.writeable = False
        return frequency

    @cached_property
    def core_rows(self) -> Array:
        """What one step needs lies together, as in the next."""
        return np.ascontiguousarray(np.column_stack([self.coupling, self.two_photon, self.ionization]))

    @cached_property
    def level_rows(self) -> Array:
        tables = self.boltzmann, self.exit, self.resistance, self.slope, self.branching.reshape(len(self.exit), -1)
        return np.ascontiguousarray(np.hstack(tables))


def plan_atom(atom: Atom, mass: float, T: Array, levels: Sequence[int], two_photon_level: int) -> AtomPlan:
    """The plan for the given levels of a table, with all their lines and no photon field. The core comes first."""
    warm = T[: steps_above(T, WARM)]
    core, satellites = atom.core(T), atom.satellites(warm)
    base = float(atom.frequency[atom.base])
    frequency, weight = atom.frequency[levels], atom.weight[levels]
    boltzmann = weight * np.exp(-np.outer(c.KELVIN_PER_HERTZ / warm, frequency - base))
    line_rate = atom.ground_rate[levels]
    two_photon = np.pad(boltzmann[:, two_photon_level], (0, T.size - warm.size), "edge") * line_rate[two_photon_level]
    line_rate[two_photon_level] = 0

    return AtomPlan(
        base_frequency=base,
        excitation_temperature=base * c.KELVIN_PER_HERTZ,
        ionization_temperature=atom.ionization_frequency * c.KELVIN_PER_HERTZ,
        saha_density=atom.saha_weight * c.THERMAL_DENSITY,
        modes=8 * np.pi * (base / c.SPEED_OF_LIGHT) ** 3,
        doppler=c.BOLTZMANN / (mass * c.SPEED_OF_LIGHT**2),
        lowest_ratio=LOG_RATIO[0],
        ratio_step=LOG_RATIO[1] - LOG_RATIO[0],
        frequency=frequency / base,
        weight=weight,
        line_rate=line_rate,
        two_photon_level=two_photon_level,
        two_photon=two_photon,
        two_photon_scale=np.ones(len(levels)),
        coupling=core.coupling,
        ionization=core.ionization,
        ln_recombination=np.ascontiguousarray(core.recombination),
        boltzmann=boltzmann,
        exit=satellites.exit[:, levels],
        resistance=satellites.resistance[:, levels],
        slope=satellites.slope[:, levels],
        branching=satellites.branching[:, levels],
        continuum=np.zeros(len(levels)),
        forbidden=np.zeros(len(levels)),
    )
