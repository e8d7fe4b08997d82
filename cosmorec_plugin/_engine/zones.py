"""The mean by mass of zones that were solved on their own."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_expit, logsumexp

from .._base.types import Array
from .solution import Solution, Spectrum


def mass_weighted_mean(zones: Sequence[Solution], masses: Sequence[float]) -> Solution:
    if len(zones) == 1:
        return zones[0]
    stacked = {name: np.array([zone.columns[name] for zone in zones]) for name in zones[0].columns}
    log_mass = np.log(masses)[:, None]

    def log_mean(logarithms: Array) -> Array:
        return logsumexp(logarithms + log_mass, axis=0)

    def mean_logit(logit: Array, log_amount: Array | float = 0.0) -> Array:
        return log_mean(log_amount + log_expit(logit)) - log_mean(log_amount + log_expit(-logit))

    columns = {name: log_mean(each) if name.startswith("ln_") else masses @ each for name, each in stacked.items()}
    for name in "hydrogen_logit", "helium_logit":
        columns[name] = mean_logit(stacked[name])
    columns["helium_iii_logit"] = mean_logit(stacked["helium_iii_logit"], log_expit(stacked["helium_logit"]))
    return Solution(zones[0].log_a, columns, _mean_spectrum(zones, masses))


def _mean_spectrum(zones: Sequence[Solution], masses: Sequence[float]) -> Spectrum | None:
    """The zones' fields start on different steps, and end on the same one."""
    spectra = [zone.spectrum for zone in zones if zone.spectrum is not None]
    if not spectra:
        return None
    longest = max(spectra, key=lambda spectrum: spectrum.log_a.size)
    photons = np.zeros_like(longest.photons)
    for spectrum, mass in zip(spectra, masses, strict=True):
        photons[len(photons) - len(spectrum.photons) :] += mass * spectrum.photons
    return Spectrum(longest.log_a, longest.frequency, photons)
