"""The precision keys that CLASS needs for the spectra of a history."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..._base import text
from ..._base.cautions import Cautions
from ..._base.types import Array
from ...history import History
from .._spectra import ANOTHER_SHAPE, cheapest, difference_in_shape, fiducial, unresolved
from .._view import LineOfSight, line_of_sight_of

_STEP, _USUAL_STEP = "perturbations_sampling_stepsize", 0.1
_STEPS = 0.07, 0.05, 0.035, 0.025, 0.018, 0.012
_DEPTHS = np.geomspace(2, 15, 100)  # the optical depths over which the polarization builds up
# In ln(the opacity there, over the fiducial's): from peak to trough, and for each unit of depth
_RIPPLE, _TILT = 0.05, 0.01
_COUPLED, _SOURCES = 0.015, 0.008  # CLASS's defaults of aH/opacity, at which tight coupling ends and its sources start
_STREAMING = 5.0, 50.0  # of 1/(opacity x time), at which the photons are taken to stream freely: its default, and ours
# Above l = 400 CLASS drops its sources between these times, over that of last scattering. Later ones no longer matter
_NEGLECTED, _MOST_NEGLECTED = np.array([1.9, 4.0]), 0.005  # and the share of the photons, beyond the fiducial's
_FINER_IF_LARGER = "l_max_g", "l_max_pol_g", "radiation_streaming_trigger_tau_c_over_tau"
_RADIUS = "thermo_rate_smoothing_radius"  # in rows of its table, over which it averages the rate that sets its steps
_RADII = 50, 10  # the defaults of releases 3.3 and 3.4.5. The wider one gives the steadier steps
_ROWS = {"reionization_z_start_max": 50, "reionization_sampling": 0.01, "thermo_z_linear": 1e4, "thermo_Nz_lin": 20_000}


def precision_for(history: History, inputs: Mapping[str, Any]) -> tuple[dict[str, float], Cautions]:
    """Only keys that are finer than both CLASS's default and these inputs."""
    sight = line_of_sight_of(history)
    error, finer = cheapest(_choices(sight, inputs, min(_given(inputs, {_STEP: _USUAL_STEP})[_STEP], _USUAL_STEP)))
    needed = _for_the_onset(sight) | _for_the_tail(sight)
    for key, given in _given(inputs, needed).items():
        if key not in inputs or (given < needed[key] if key in _FINER_IF_LARGER else given > needed[key]):
            finer[key] = needed[key]
    return finer, unresolved("CLASS", error, sight)


def _given(inputs: Mapping[str, Any], defaults: Mapping[str, float]) -> dict[str, float]:
    return {key: float(text.number(key, inputs.get(key, value))) for key, value in defaults.items()}


def _choices(sight: LineOfSight, inputs: Mapping[str, Any], usual: float) -> Iterator[tuple[float, dict[str, float]]]:
    """Errors, and the keys for the time steps that give them, by rising cost."""
    source, rows = sight.temperature_source(with_quadrupole=False), _given(inputs, _ROWS).values()
    radii = [_given(inputs, {_RADIUS: each})[_RADIUS] for each in _RADII]
    timescales = [_timescale(sight, radius, *rows) for radius in radii]

    def error(steps: Array) -> float:
        return sight.sampling_error(source, sight.successive_times(steps))

    errors = [error(usual * timescale) for timescale in timescales]
    yield max(errors), {}
    steady: dict[str, float] = {} if _RADIUS in inputs else {_RADIUS: _RADII[0]}
    yield errors[0], steady
    for step in filter(lambda each: each < usual, _STEPS):
        yield error(step * timescales[0]), steady | {_STEP: step}


def _timescale(
    sight: LineOfSight, radius: float, z_late: float, late_spacing: float, z_early: float, rows: float
) -> Array:
    """That of perturbations_timesampling_for_sources, from the changes of the opacity and of the potentials."""
    change, expansion = sight.slope(sight.opacity), sight.slope(sight.log_a)
    rate = np.sqrt(sight.opacity**2 + (change / sight.opacity) ** 2 + np.abs(sight.slope(change)) / sight.opacity)
    row = np.minimum(sight.z, z_late) / late_spacing + np.maximum(sight.z - z_late, 0) * rows / (z_early - z_late)
    low, high = np.clip([row - radius - 0.5, row + radius + 0.5], 0, row[0])
    total = cumulative_trapezoid(rate[::-1], row[::-1], initial=0)
    smoothed = (np.interp(high, row[::-1], total) - np.interp(low, row[::-1], total)) / (high - low)
    return (smoothed**2 + np.abs(2 * sight.slope(expansion) + expansion**2)) ** -0.5


def _for_the_onset(sight: LineOfSight) -> dict[str, float]:
    """By default CLASS keeps tight coupling down to an optical depth of 7.

    That serves the fiducial's shape of the opacity. With any other, the polarization needs time to forget it.
    """
    coupling = sight.coupling(_DEPTHS)
    change = np.log(coupling / fiducial().coupling(_DEPTHS))
    is_usual = np.ptp(change) < _RIPPLE and np.abs(np.gradient(change, _DEPTHS))[_DEPTHS > 4].max() < _TILT
    if is_usual or (trigger := float(coupling.min())) >= _COUPLED:
        return {}
    return {
        "tight_coupling_trigger_tau_c_over_tau_h": trigger,
        "start_sources_at_tau_c_over_tau_h": trigger * _SOURCES / _COUPLED,
    }


def _for_the_tail(sight: LineOfSight) -> dict[str, float]:
    """CLASS cuts short the photons' multipoles, evolution and sources, where the fiducial scatters little."""
    sources = {"neglect_CMB_sources_below_visibility": 1e-4}
    if difference_in_shape(sight) > ANOTHER_SHAPE:
        return sources | {"l_max_g": 20, "l_max_pol_g": 20} | late_streaming(sight)
    excess = np.diff(sight.scattered_by(_NEGLECTED) - fiducial().scattered_by(_NEGLECTED)).item()
    return sources if excess > _MOST_NEGLECTED else {}


def late_streaming(sight: LineOfSight) -> dict[str, float]:
    """CLASS fails if the gas never gets as thin as this key asks."""
    thinnest = 1 / (sight.opacity * sight.time)[sight.z > _ROWS["reionization_z_start_max"]].min()
    trigger = min(0.9 * float(thinnest), _STREAMING[1])
    return {"radiation_streaming_trigger_tau_c_over_tau": trigger} if trigger > _STREAMING[0] else {}
