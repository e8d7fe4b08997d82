"""He I: the lines that the settings call for, and their photon fields."""

import dataclasses

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ...atoms import _tables
from ...settings import Settings
from .atom import AtomPlan, plan_atom
from .channels import Channel, channel_records, escaping_rate, share_of_cells
from .field import FieldPlan, Line, Processes, plan_lines
from .grid import Focus, Grid, make_grid
from .steps import HELIUM_FIELD_OPENS, steps_above

_FIELD_CLOSES = 2500.0  # K. The field itself lasts while there are both atoms and ions.
_WING_REACH = 0.04  # of the line's frequency. Further out, a Lorentzian no longer describes the two-photon profile.
_LOWEST_ABSORBED = 0.88  # of 2^1P's frequency. Below it, too few blackbody photons make up the rest of 2^1S's energy
_THIN_CORE_WIDTH = 2.5e-5  # in ln(nu), near the Doppler width: lines of optical depth near 1 need their cores resolved
_SINGLET_P, _TRIPLET_P, _SINGLET_S = range(3)
_FORBIDDEN = {"1P": 0, "1S": 0, "1D": 1, "3P": 2}  # powers of alpha^2 in the rate, beyond a dipole line's


def plan_helium(settings: Settings, T: Array) -> AtomPlan:
    atom = _tables.helium()
    last_shell = {
        "1P": settings.helium_singlet_shells,
        "3P": settings.helium_shells * settings.helium_intercombination,
        "1D": settings.helium_shells * settings.helium_quadrupole,
    }
    terms = [name.partition("^")[2] for name in atom.names]
    levels = [i for i, term in enumerate(terms) if i <= _SINGLET_S or atom.shell[i] <= last_shell[term]]
    plan = plan_atom(atom, c.HELIUM_MASS, T, levels, two_photon_level=_SINGLET_S)
    plan.line_rate[_TRIPLET_P] *= settings.helium_intercombination
    plan = dataclasses.replace(
        plan,
        two_photon=plan.two_photon * settings.helium_two_photon,
        continuum=_absorption(atom.frequency[levels]) * settings.helium_continuum,
        forbidden=np.array([_FORBIDDEN[terms[level]] for level in levels], float),
    )
    if not settings.helium_transfer:
        return plan
    foci = {level: _focus(settings, plan, level) for level in np.flatnonzero(plan.line_rate).tolist()}
    groups = [foci] if settings.helium_feedback else [{level: focus} for level, focus in foci.items()]
    return dataclasses.replace(plan, fields=tuple(_field(settings, T, plan, group) for group in groups))


def _absorption(frequency: Array) -> Array:
    return c.SPEED_OF_LIGHT * _tables.hydrogen_cross_section(frequency)


def _focus(settings: Settings, plan: AtomPlan, level: int) -> Focus:
    step = settings.helium_line_step if level <= _TRIPLET_P else settings.helium_upper_line_step
    saturated = level != _SINGLET_P and not plan.forbidden[level]
    return Focus(plan.frequency[level], settings.helium_upper_core_width if saturated else _THIN_CORE_WIDTH, step)


def _reach(settings: Settings, centre: float, centres: Array) -> tuple[float, float]:
    red, blue = centre * (1 - _WING_REACH), centre * (1 + _WING_REACH)
    if not settings.helium_line_overlap:
        halfway = (centres + centre) / 2
        red, blue = halfway[centres < centre].max(initial=red), halfway[centres > centre].min(initial=blue)
    return red, blue


def _field(settings: Settings, T: Array, plan: AtomPlan, foci: dict[int, Focus]) -> FieldPlan:
    centres = plan.frequency[list(foci)]
    lines = [Line(level, focus, _reach(settings, focus.frequency, centres)) for level, focus in foci.items()]
    series_limit = plan.ionization_temperature / plan.excitation_temperature
    top = min(centres.max() * (1 + _WING_REACH), (centres.max() + series_limit) / 2)
    has_decay = _SINGLET_P in foci and settings.helium_two_photon and settings.helium_two_photon_spectrum
    bottom = _LOWEST_ABSORBED if has_decay else centres.min() * (1 - _WING_REACH)
    grid = make_grid(bottom, top, settings.helium_frequency_step, list(foci.values()))
    processes = Processes(
        wings=True,
        partial_redistribution=settings.helium_partial_redistribution,
        resonance_scattering=settings.helium_resonance_scattering,
        thomson_diffusion=settings.helium_electron_scattering and not settings.helium_thomson_kernel,
        thomson_kernel=settings.helium_electron_scattering and settings.helium_thomson_kernel,
        recoil=True,
    )
    steps = range(steps_above(T, HELIUM_FIELD_OPENS), steps_above(T, _FIELD_CLOSES))
    field = plan_lines(settings, steps, grid, lines, processes, has_edge=not processes.thomson_kernel)
    if has_decay:
        field = _with_two_photon_decay(field, grid, plan, T[steps.start : steps.stop])
    if not settings.helium_continuum:
        return field
    return dataclasses.replace(field, absorption=grid.cell * _absorption(plan.base_frequency * grid.frequency))


def _with_two_photon_decay(field: FieldPlan, grid: Grid, plan: AtomPlan, T: Array) -> FieldPlan:
    """The red wing of 2^1P overlaps it a little. Their double count is 0.3 % of the decay, and is left in."""
    channel, edge, unit = Channel(_SINGLET_S, decay=True, raman=False), plan.frequency[_SINGLET_S], plan.base_frequency
    on_grid = _tables.helium_two_photon_profile(unit * grid.frequency) * unit * grid.measure
    spectra = np.array([on_grid * share_of_cells(channel, grid, edge)])
    return dataclasses.replace(
        field,
        channels=channel_records([channel], spectra),
        spectrum=spectra,
        escaping=escaping_rate(channel, _tables.helium_two_photon_profile, unit * edge, unit * grid.low, T)[:, None],
        resonant=np.zeros((T.size, len(field.lines), 1)),
    )
