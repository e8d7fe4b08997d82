"""Whether a host's time steps resolve a history, in the integral along the line of sight that gives its spectra.

The temperature source holds derivatives of the visibility g (Seljak & Zaldarriaga 1996, eq. 12b). Outside the horizon,
in the matter era, and over the Sachs-Wolfe term, it is

    S = g + (g tau)' + (3/4) (g p)'',    p' = (2/15) tau - (3/10) kappa' p,

where tau is the conformal time, kappa' the opacity, and k^2 p the photons' quadrupole. The derivatives add up to
nothing. But they are hundreds of times g, and largest on these scales, so this is where the trapezoid rule fails first.
"""

import math

import numpy as np
from scipy import fft
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from .. import constants as c
from .._base.types import Array
from .._engine.solution import Solution
from .._models.expansion import continued_log_hubble
from .last_scattering import LastScattering

_SPACING = 7e-4  # in ln a. The hosts' tables are no finer
_OPAQUE, _HIDDEN = 300.0, 25.0  # the optical depths at which the samples start, and the source
_LAST_FEATURES = 6.0, 0.12  # the 1 + z around which the source is faded out, and over how much in ln a
_OFFSETS, _SAMPLES = 16, 30_000  # for the trapezoid rule: the fewest, and the times of all of them together
_CUTOFF = 0.45  # of the filter, in cycles for each step
_VISIBLE = np.linspace(0, 0.25, 11)  # the frequencies of the visibility, in 1/Mpc, that the spectra respond to


class LineOfSight:
    """An opacity in 1/Mpc without reionization, sampled evenly in ln a up to today.

    Times are conformal, in Mpc. `steps` has the length of a host's time steps at each sample.
    """

    def __init__(self, log_a: Array, time: Array, opacity: Array) -> None:
        self.log_a, self.time, self.opacity = log_a, time, opacity
        self.z = np.maximum(np.expm1(-log_a), 0)
        self._time_per_sample = np.gradient(time, edge_order=2)
        self.depth = cumulative_trapezoid((opacity * self._time_per_sample)[::-1], initial=0)[::-1]
        self.visibility = opacity * np.exp(-self.depth)

    def slope(self, values: Array) -> Array:
        """In conformal time."""
        return np.gradient(values) / self._time_per_sample

    def time_at_depth(self, depth: float) -> float:
        return float(np.interp(-depth, -self.depth, self.time))

    def scattered_by(self, times: Array) -> Array:
        """The share of the photons that have last scattered by these times, in units of that of unit depth."""
        return np.exp(-np.interp(times * self.time_at_depth(1), self.time, self.depth))

    def coupling(self, depths: Array) -> Array:
        """The expansion rate over the scattering rate, at these optical depths."""
        return np.interp(-depths, -self.depth, self.slope(self.log_a) / self.opacity)

    def temperature_source(self, with_quadrupole: bool) -> Array:
        """S. A host may put the quadrupole's derivatives on the Bessel functions instead."""
        g = self.visibility * ndtr(-(self.log_a + math.log(_LAST_FEATURES[0])) / _LAST_FEATURES[1])
        quadrupole = 0.75 * self.slope(g * self._quadrupole()) if with_quadrupole else 0.0
        return g + self.slope(g * self.time + quadrupole)

    def _quadrupole(self) -> Array:
        relaxation = np.exp(0.3 * self.depth)
        gained = cumulative_trapezoid(2 / 15 * self.time / relaxation * self._time_per_sample, initial=0)
        return gained * relaxation

    def sampling_error(self, source: Array, times: Array) -> float:
        """The relative error of TT from the trapezoid rule, for the worst of several columns of times."""
        values = CubicSpline(self.time, source)(times)
        sums = ((values[1:] + values[:-1]) * np.diff(times, axis=0)).sum(axis=0) / 2
        return 2 * float(np.abs(sums - source @ self._time_per_sample).max())

    def spread_times(self, steps: Array) -> Array:
        """Times that are laid out with these steps. Each column has another offset."""
        count = self.steps_taken(steps)
        offsets = max(_SAMPLES // math.ceil(count[-1]), _OFFSETS)
        return np.interp(np.arange(math.floor(count[-1]) * offsets) / offsets, count, self.time).reshape(-1, offsets)

    def successive_times(self, steps: Array) -> Array:
        """The same for a host that finds each time from the one before, and so can step over a feature.

        No step is under three samples. So a feature that the samples do not resolve counts as unresolved.
        """
        steps, first = np.maximum(steps, 3 * self._time_per_sample), self.time_at_depth(_HIDDEN)
        times = [first + np.interp(first, self.time, steps) * np.arange(_OFFSETS) / _OFFSETS]
        while times[-1][0] < self.time[-1]:
            times.append(times[-1] + np.interp(times[-1], self.time, steps))
        return np.minimum(times, self.time[-1])

    def band_limited(self, steps: Array) -> "LineOfSight":
        """Without the detail that these steps would alias. Their length must change smoothly."""
        count = self.steps_taken(steps)
        size = fft.next_fast_len(math.ceil(count[-1] / np.diff(count).min()), real=True) - 1
        even, spacing = np.linspace(0, count[-1], size, retstep=True)
        passed = np.exp(-((np.arange(1, size + 1) / (2 * (size + 1) * spacing * _CUTOFF)) ** 8))

        def filtered(values: Array) -> Array:
            line = np.linspace(values[0], values[-1], size)
            return line + fft.idst(passed * fft.dst(values - line, 1), 1)

        true = CubicSpline(count, np.log(self.opacity))(even)
        smooth = filtered(true)
        for _ in range(2):  # the logarithm stays positive, but it is the opacity whose mean must be kept
            smooth += filtered(np.expm1(np.minimum(true - smooth, 3)))
        change = CubicSpline(even, smooth)(count) - np.log(self.opacity)
        return LineOfSight(self.log_a, self.time, self.opacity * np.exp(change * ndtr(count - 6)))

    def distance_from(self, other: "LineOfSight") -> float:
        """The largest difference of the visibilities, at the frequencies that the spectra respond to."""
        difference = (self.visibility - other.visibility) * self._time_per_sample
        return float(np.abs(np.exp(1j * np.outer(_VISIBLE, self.time)) @ difference).max())

    def steps_taken(self, steps: Array) -> Array:
        return cumulative_trapezoid(self._time_per_sample / steps, initial=0)

    def roughest_redshift(self) -> float:
        return float(self.z[np.abs(np.gradient(self.temperature_source(with_quadrupole=True))).argmax()])


def line_of_sight(solution: Solution, scattering: LastScattering) -> LineOfSight:
    knots = solution.log_a[solution.log_a < 0]
    first = np.interp(-_OPAQUE, -scattering.optical_depth(np.expm1(-knots)), knots)
    log_a: Array = _SPACING * np.arange(math.floor(first / _SPACING), 1, dtype=float)
    horizon = _horizon(solution, log_a)
    earlier, step = np.linspace(log_a[0] - 15, log_a[0], 300, retstep=True)
    time = cumulative_trapezoid(_horizon(solution, earlier), dx=step)[-1]
    time += cumulative_trapezoid(horizon, dx=_SPACING, initial=0)
    return LineOfSight(log_a, time, _depth_per_e_fold(scattering, log_a) / horizon)


def _horizon(solution: Solution, log_a: Array) -> Array:
    """c/(a H), in Mpc."""
    return c.SPEED_OF_LIGHT / c.MEGAPARSEC * np.exp(-log_a - continued_log_hubble(solution.curve("ln_hubble"), log_a))


def _depth_per_e_fold(scattering: LastScattering, log_a: Array) -> Array:
    """Where a feature lies between the samples, each is the mean of its cell."""
    edges = np.minimum(np.append(log_a, log_a[-1] + _SPACING) - _SPACING / 2, 0)
    mean = -np.diff(scattering.optical_depth(np.expm1(-edges))) / np.diff(edges)
    rate = scattering.depth_per_redshift(-log_a) * np.exp(-log_a)
    return np.where(np.abs(mean / rate - 1) > 0.01, mean, rate)
