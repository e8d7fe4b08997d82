"""Means of solutions: of zones that were solved on their own, by mass, and of the two policies of stepping."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from .._base.deferred import Deferred
from .._base.types import Array
from . import features
from .solution import VARIABLES, ZONE_COLUMNS, Solution, Spectrum


def mass_weighted_mean(zones: Sequence[Solution], shares: Sequence[tuple[float, float]]) -> Solution:
    """Each share is a density over the mean, and a part of the mass."""
    if len(zones) == 1:
        return zones[0]
    if not all(zone.log_a is zones[0].log_a or np.array_equal(zone.log_a, zones[0].log_a) for zone in zones):
        zones = _on_common_knots(zones)
    names = min((zone.columns for zone in zones), key=len)  # one that ran in a batch has only a few
    densities, masses = np.array(shares).T
    columns = Deferred(
        [*names, *ZONE_COLUMNS], functools.partial(_mean, [zone.columns for zone in zones], densities, masses)
    )
    return Solution(zones[0].log_a, columns, _mean_spectrum(zones, masses))


def blend(fixed: Solution, adaptive: Solution, weight: float) -> Solution:
    """The adaptive one has this weight."""
    adaptive, fixed = _on_common_knots([adaptive, fixed])

    def column(name: str) -> Array:
        return weight * adaptive.columns[name] + (1 - weight) * fixed.columns[name]

    spectrum = _mean_spectrum([adaptive, fixed], np.array([weight, 1 - weight]))
    return Solution(adaptive.log_a, Deferred(fixed.columns, column), spectrum)


def _on_common_knots(solutions: Sequence[Solution]) -> list[Solution]:
    """Over the range of the first, and twice as close as those of any."""
    finest = functools.reduce(features.StepLimit.tightened, (features.spacing_of(x.log_a, 2) for x in solutions))
    knots = features.knots_within(finest, solutions[0].log_a[0], solutions[0].log_a[-1])
    return [each.on_knots(knots) for each in solutions]


def _mean(zones: Sequence[Mapping[str, Array]], densities: Array, masses: Array, name: str) -> Array:
    def stacked(column: str) -> Array:
        return np.array([zone[column] for zone in zones])

    def log_mean(logarithms: Array, weights: Array = masses) -> Array:
        largest = logarithms.max(axis=0)
        return largest + np.log(weights @ np.exp(logarithms - largest))

    if name == "ln_clumping":
        return log_mean(2 * stacked("ln_xe"), masses * densities) - 2 * log_mean(stacked("ln_xe"))
    if name.endswith("logit") and not name.startswith(VARIABLES):
        logit, amount = stacked(name), -np.logaddexp(0, -stacked("helium_logit")) if name == "helium_iii_logit" else 0
        rest = amount - np.logaddexp(0, logit)
        return log_mean(rest + logit) - log_mean(rest)
    return log_mean(stacked(name)) if name.startswith("ln_") else masses @ stacked(name)


def _mean_spectrum(zones: Sequence[Solution], masses: Array) -> Spectrum | None:
    """On the steps of the field that starts first. Each is zero before its start."""
    spectra = [zone.spectrum for zone in zones if zone.spectrum is not None]
    if len(spectra) < len(zones):
        return None
    first = min(spectra, key=lambda spectrum: spectrum.log_a.min(initial=0))
    photons = np.zeros_like(first.photons)
    for spectrum, mass in zip(spectra, masses, strict=True):
        started = slice(np.searchsorted(first.log_a, spectrum.log_a.min(initial=0)), None)
        if np.array_equal(first.log_a[started], spectrum.log_a):
            photons[started] += mass * spectrum.photons
        elif spectrum.log_a.size > 1:
            photons[started] += mass * CubicSpline(spectrum.log_a, spectrum.photons)(first.log_a[started])
    return Spectrum(first.log_a, first.frequency, photons)
