"""Small-scale baryon clumping: zones that recombine on their own, averaged by mass (Jedamzik & Pogosian 2020)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_expit, logsumexp

from ._solution import Solution, Spectrum
from ._types import Array
from .cosmology import Cosmology
from .errors import SolverError


def density_zones(cosmology: Cosmology) -> list[tuple[float, float]]:
    """Pairs of (density over the mean, mass fraction), for the zones that hold any gas."""
    zones = _three_zones(cosmology) if cosmology.clumping_b else cosmology.zones or [(1.0, 1.0)]
    mass = sum(density * volume for density, volume in zones)
    return [(density, density * volume / mass) for density, volume in zones if density * volume > 0]


def _three_zones(cosmology: Cosmology) -> list[tuple[float, float]]:
    """The third density and the other two volumes follow from the total volume, the mean and the variance."""
    first, second, second_volume = cosmology.clumping_delta1, cosmology.clumping_delta2, cosmology.clumping_f2
    volume, mass = 1 - second_volume, 1 - second_volume * second
    square = 1 + cosmology.clumping_b - second_volume * second * second
    excess = mass - first * volume
    third = (square - first * mass) / excess if excess else 0.0
    third_volume = excess / (third - first) if third != first else -1.0
    if not (third > 0 and 0 <= third_volume <= volume):
        raise SolverError(
            f"No three zones have clumping_b = {cosmology.clumping_b:g} with clumping_delta1 = {first:g}, "
            f"clumping_delta2 = {second:g} and clumping_f2 = {second_volume:g}: the third would need a density of "
            f"{third:.3g} (must be > 0) in a volume fraction of {third_volume:.3g} (must be 0 to {volume:.3g})"
        )
    return [(first, volume - third_volume), (second, second_volume), (third, third_volume)]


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
