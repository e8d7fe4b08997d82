"""Hydrogen: the levels that the settings call for, and the Lyman-series field."""

import dataclasses
import functools

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ...atoms import _tables
from ...settings import Settings
from .atom import AtomPlan, plan_atom
from .channels import Channel, channel_records, escaping_rate, share_of_cells, stimulation
from .field import FieldPlan, Line, Processes, plan_lines, softening
from .grid import Focus, Grid, make_grid
from .steps import WARM, steps_above

_FIELD_OPENS = 7000.0  # K. The field itself starts when there are enough atoms.
_THOMSON_ENDS = 2600.0  # K. Without sources, so few electrons are left that they would move X_e by under 2e-6
_PUBLISHED_2S_RATE = 8.2206  # 1/s: Labzowsky et al. (2005), as the paper quotes it below eq:dN2sdt_2g
_BOHR_ALPHA = 0.75 * c.HYDROGEN_IONIZATION  # the unit of frequency in the table of profiles


def hydrogen_for(settings: Settings) -> _tables.Atom:
    return _tables.hydrogen(settings.measured_energies, settings.infinite_shells)


def plan_hydrogen(settings: Settings, T: Array) -> AtomPlan:
    """The Boltzmann factors have each level's own energy. In the photon field the lines keep Bohr's ratios."""
    atom = hydrogen_for(settings)
    exact_shells = max(settings.two_photon_shells, min(settings.raman_shells, settings.lyman_shells))
    if not (settings.hydrogen_transfer and settings.damping_wings):
        exact_shells = 2
    levels = [
        level
        for level, (name, shell) in enumerate(zip(atom.names, atom.shell, strict=True))
        if shell <= (settings.lyman_shells if name.endswith("p") else exact_shells)
    ]
    plan = plan_atom(atom, c.HYDROGEN_MASS, T, levels, two_photon_level=0)
    plan.frequency[:] = (1 - atom.shell[levels] ** -2.0) / 0.75
    published = _PUBLISHED_2S_RATE / atom.ground_rate[0]
    plan.two_photon_scale[0] = published if settings.published_2s_rate else _tables.DECAY_2S_CORRECTION
    if not settings.hydrogen_transfer:
        return plan
    return dataclasses.replace(plan, fields=(_lyman_field(settings, T, plan, levels),))


def _lyman_field(settings: Settings, T: Array, plan: AtomPlan, levels: list[int]) -> FieldPlan:
    """It ends halfway from the last line to the next, and no distortion enters there."""
    bohr = _tables.hydrogen(False, settings.infinite_shells)
    shells = bohr.shell[levels]
    top = (1 - (settings.lyman_shells**-2 + (settings.lyman_shells + 1) ** -2) / 2) / 0.75
    lines = []
    for level in np.flatnonzero(plan.line_rate).tolist():
        is_alpha = shells[level] == 2
        width = settings.core_width if is_alpha else settings.upper_core_width
        focus = Focus(plan.frequency[level], width, settings.line_step if is_alpha else settings.upper_line_step)
        lines.append(Line(level, focus, (0.5, top)))
    grid = make_grid(settings.lowest_frequency, top, settings.frequency_step, [line.focus for line in lines])
    has_kernel = settings.hydrogen_thomson_kernel and settings.recoil  # which the kernel has built in
    processes = Processes(
        wings=settings.damping_wings,
        partial_redistribution=True,
        resonance_scattering=settings.resonance_scattering,
        thomson_diffusion=settings.electron_scattering and not has_kernel,
        thomson_kernel=settings.electron_scattering and has_kernel,
        recoil=settings.recoil,
    )
    steps = range(steps_above(T, _FIELD_OPENS), steps_above(T, WARM))
    field = plan_lines(settings, steps, grid, lines, processes)

    channels = _channels(settings, plan, shells.tolist())
    spectrum = np.array([_spectrum(grid, lines, plan, levels, channel) for channel in channels])
    window = slice(steps.start, steps.stop)
    return dataclasses.replace(
        field,
        thomson_ends=_THOMSON_ENDS,
        channels=channel_records(channels, spectrum),
        spectrum=spectrum,
        escaping=np.column_stack([_escaping(grid, T[window], plan, levels, channel) for channel in channels]),
        resonant=_resonant(bohr, T[window], levels, lines, channels),
        corrected=np.column_stack(
            [
                _corrected_share(settings, bohr, T[window], levels[line.level], plan.exit[window, line.level])
                for line in lines
            ]
        ),
    )


def _channels(settings: Settings, plan: AtomPlan, shells: list[int]) -> list[Channel]:
    channels = [Channel(0, decay=True, raman=False, stimulated=settings.stimulated_2s, on_grid=settings.feedback_2s)]
    if settings.damping_wings:
        for level in np.flatnonzero(plan.line_rate == 0).tolist():
            decay = 2 < shells[level] <= settings.two_photon_shells
            raman = shells[level] <= min(settings.raman_shells, settings.lyman_shells)
            if decay or raman:
                channels.append(Channel(level, decay, raman))
    return channels


def _spectrum(grid: Grid, lines: list[Line], plan: AtomPlan, levels: list[int], channel: Channel) -> Array:
    """The channel's vacuum rate into each cell."""
    edge = plan.frequency[channel.level]
    frequency = _BOHR_ALPHA * np.maximum(grid.frequency, edge / 2)
    spectrum = _tables.two_photon_profile(levels[channel.level], frequency) * _BOHR_ALPHA * grid.measure
    for line in lines:
        if line.focus.frequency != edge:
            spectrum *= softening(grid, line.focus)
    return spectrum * share_of_cells(channel, grid, edge)


def _escaping(grid: Grid, T: Array, plan: AtomPlan, levels: list[int], channel: Channel) -> Array:
    edge = _BOHR_ALPHA * plan.frequency[channel.level]
    profile = functools.partial(_tables.two_photon_profile, levels[channel.level])
    return escaping_rate(channel, profile, edge, _BOHR_ALPHA * grid.low, T)


def _direct_conductance(atom: _tables.Atom, T: Array, first: int, second: int) -> Array:
    """Of the one-photon transition between two levels of the table, in a blackbody."""
    upper, lower = max(first, second), min(first, second)
    if not atom.einstein_a[upper, lower]:
        return np.zeros_like(T)
    boltzmann = atom.weight[upper] * np.exp((atom.frequency[0] - atom.frequency[upper]) * c.KELVIN_PER_HERTZ / T)
    stimulated = stimulation(T, atom.frequency[upper] - atom.frequency[lower])[:, 0]
    return boltzmann * atom.einstein_a[upper, lower] * stimulated


def _resonant(atom: _tables.Atom, T: Array, levels: list[int], lines: list[Line], channels: list[Channel]) -> Array:
    """The conductance between each line's level and each channel's, where the channel's profile holds that line."""
    resonant = np.zeros((T.size, len(lines), len(channels)))
    for k, line in enumerate(lines):
        for j, channel in enumerate(channels):
            if channel.decay if channel.level > line.level else channel.raman:
                resonant[:, k, j] = _direct_conductance(atom, T, levels[channel.level], levels[line.level])
    return resonant


def _corrected_share(settings: Settings, atom: _tables.Atom, T: Array, level: int, exit: Array) -> Array:
    """The share of a line's rate that comes from the field. The rest stays at its Sobolev value."""
    if atom.shell[level] > (settings.corrected_lyman_shells or np.inf):
        return np.zeros_like(T)
    if settings.corrected_path_shells is None:
        return np.ones_like(T)
    partners = np.flatnonzero(atom.shell <= settings.corrected_path_shells).tolist()
    return np.sum([_direct_conductance(atom, T, level, partner) for partner in partners], axis=0) / exit
