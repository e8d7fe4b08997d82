"""The precision keys that CLASS needs for the spectra of a history."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..._base import text
from ..._base.cautions import Cautions
from ..._base.types import Array
from ...history import History
from .._spectra import TOLERANCE, fiducial, unresolved
from .._view import LineOfSight, line_of_sight_of

_STEP, _COUPLED = "perturbations_sampling_stepsize", "tight_coupling_trigger_tau_c_over_tau_h"
_SOURCES = "start_sources_at_tau_c_over_tau_h"
_DEFAULTS = {_STEP: 0.1, _COUPLED: 0.015, _SOURCES: 0.008}  # of CLASS's precisions.h
_REFINEMENTS = 2 ** (np.arange(8) / 2)
_DEPTHS = np.geomspace(2, 15, 100)  # the optical depths over which the polarization builds up
_LARGEST_RIPPLE = 0.05  # from peak to trough, in the opacity there over the fiducial's
_REIONIZATION, _SMOOTHING = 50.0, (0.75, 25.0)  # in z: CLASS averages its rate over 50 rows, finer ones below the first


def precision_for(history: History, inputs: Mapping[str, Any]) -> tuple[dict[str, float], Cautions]:
    """Only keys that are finer than both CLASS's default and these inputs."""
    sight = line_of_sight_of(history)
    usual = {key: min(float(text.number(key, inputs.get(key, value))), value) for key, value in _DEFAULTS.items()}
    step, error = _sampling_step(sight, usual[_STEP])
    trigger = _tight_coupling_trigger(sight)
    needed = {_STEP: step, _COUPLED: trigger, _SOURCES: trigger / _DEFAULTS[_COUPLED] * _DEFAULTS[_SOURCES]}
    return {key: value for key, value in needed.items() if value < usual[key]}, unresolved("CLASS", error, sight)


def _sampling_step(sight: LineOfSight, usual: float) -> tuple[float, float]:
    """The longest that serves, and its error. If none does, there is no use in a shorter one."""
    source, timescale = sight.temperature_source(with_quadrupole=False), _timescale(sight)
    errors = {}
    for step in (usual / _REFINEMENTS).tolist():
        errors[step] = sight.sampling_error(source, step * timescale)
        if errors[step] <= TOLERANCE:
            break
    return min(errors.items(), key=lambda item: item[1])


def _timescale(sight: LineOfSight) -> Array:
    """That of perturbations_timesampling_for_sources, from the changes of the opacity and of the potentials."""
    change, expansion = sight.slope(sight.opacity), sight.slope(sight.log_a)
    rate = np.sqrt(sight.opacity**2 + (change / sight.opacity) ** 2 + np.abs(sight.slope(change)) / sight.opacity)
    z, reach = sight.z[::-1], np.where(sight.z < _REIONIZATION, *_SMOOTHING)
    low, high = np.clip([sight.z - reach, sight.z + reach], 0, z[-1])
    total = cumulative_trapezoid(rate[::-1], z, initial=0)
    smoothed = (np.interp(high, z, total) - np.interp(low, z, total)) / (high - low)
    return (smoothed**2 + np.abs(2 * sight.slope(expansion) + expansion**2)) ** -0.5


def _tight_coupling_trigger(sight: LineOfSight) -> float:
    """CLASS keeps the approximation while aH/opacity is under this: by default, down to an optical depth of 7.

    That serves the fiducial's shape of the opacity. With any other, the polarization needs time to forget it.
    """
    coupling = sight.coupling(_DEPTHS)
    is_usual = np.ptp(np.log(coupling / fiducial().coupling(_DEPTHS))) < _LARGEST_RIPPLE
    return _DEFAULTS[_COUPLED] if is_usual else float(coupling.min())
