"""The mean by mass of zones that were solved on their own."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import log_expit, logsumexp

from .._base.types import Array
from . import features
from .solution import Solution, Spectrum


def mass_weighted_mean(zones: Sequence[Solution], masses: Sequence[float]) -> Solution:
    if len(zones) == 1:
        return zones[0]
    if not all(np.array_equal(zone.log_a, zones[0].log_a) for zone in zones):
        finest = functools.reduce(features.StepLimit.tightened, (features.spacing_of(zone.log_a, 2) for zone in zones))
        knots = features.knots_within(finest, zones[0].log_a[0], zones[0].log_a[-1])
        zones = [zone.on_knots(knots) for zone in zones]
    names = min((zone.columns for zone in zones), key=len)  # one that ran abreast has only a few
    stacked = {name: np.array([zone.columns[name] for zone in zones]) for name in names}
    log_mass = np.log(masses)[:, None]

    def log_mean(logarithms: Array) -> Array:
        return logsumexp(logarithms + log_mass, axis=0)

    def mean_logit(logit: Array, log_amount: Array | float = 0.0) -> Array:
        return log_mean(log_amount + log_expit(logit)) - log_mean(log_amount + log_expit(-logit))

    columns = {name: log_mean(each) if name.startswith("ln_") else masses @ each for name, each in stacked.items()}
    if "helium_logit" in names:
        for name in "hydrogen_logit", "helium_logit":
            columns[name] = mean_logit(stacked[name])
        columns["helium_iii_logit"] = mean_logit(stacked["helium_iii_logit"], log_expit(stacked["helium_logit"]))
    return Solution(zones[0].log_a, columns, _mean_spectrum(zones, masses))


def _mean_spectrum(zones: Sequence[Solution], masses: Sequence[float]) -> Spectrum | None:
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
