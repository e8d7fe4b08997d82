"""Thomson optical depth, visibility and the redshifts of last scattering and baryon drag, as CAMB defines them."""

import math

import numpy as np
from scipy.interpolate import CubicSpline, PPoly
from scipy.optimize import brentq

from .. import constants as c
from .._base.forks import cached_property
from .._base.types import Array
from .._engine.drift import constants_at
from .._engine.solution import Solution
from .._models.expansion import continued_log_hubble, hydrogen_density, photon_density, radiation_share
from ..cosmology import Cosmology
from ..errors import SolverError

_POINTS_PER_STEP = 4
_HIGHEST_LAST_SCATTERING = 1e9  # electron-positron pairs, which no history holds, are everywhere by then


class LastScattering:
    """Integrals of the scattering rate from today backwards, in u = ln(1 + z). There is no reionization."""

    def __init__(self, cosmology: Cosmology, solution: Solution) -> None:
        self._cosmology, self._solution = cosmology, solution
        self._rate_today = c.SPEED_OF_LIGHT * c.THOMSON * hydrogen_density(cosmology)

    @cached_property
    def _u(self) -> Array:
        log_a = self._solution.log_a
        knots = np.append(0, -log_a[log_a < -1e-6][::-1])
        places = np.linspace(0, len(knots) - 1, _POINTS_PER_STEP * (len(knots) - 1) + 1)
        return np.interp(places, np.arange(len(knots)), knots)

    @cached_property
    def _depth(self) -> PPoly:
        return CubicSpline(self._u, np.exp(self._u) * self.depth_per_redshift(self._u)).antiderivative()

    def depth_per_redshift(self, u: Array) -> Array:
        """d tau/dz = c sigma_T N_e/((1 + z) H)."""
        log_xe = self._solution.at("ln_xe", -u)
        rate = self._rate_today * constants_at(self._cosmology, self._solution, -u).thomson
        return rate * np.exp(log_xe + 2 * u - continued_log_hubble(self._solution.curve("ln_hubble"), -u))

    def _early_depth(self, u: Array) -> Array:
        """The depth gained before the first knot. There d tau/ds goes as sqrt(s/(matter + radiation s)), s ~ 1 + z."""
        radiation, first = radiation_share(self._solution.curve("ln_hubble")), self._u[-1]
        matter = 1 - radiation

        def primitive(s: Array) -> Array:
            angle = np.arcsinh(np.sqrt(s) * math.sqrt(radiation / matter))
            return (np.sqrt(s) * np.sqrt(matter + radiation * s) - matter / math.sqrt(radiation) * angle) / radiation

        gain = primitive(np.exp(np.maximum(u - first, 0))) - primitive(np.ones(()))
        return self.depth_per_redshift(first) * math.exp(first) * gain

    def optical_depth(self, z: Array) -> Array:
        u = np.log1p(z)
        return self._depth(np.minimum(u, self._u[-1])) + self._early_depth(u)

    def visibility(self, z: Array) -> Array:
        return self.depth_per_redshift(np.log1p(z)) * np.exp(-self.optical_depth(z))

    def z_star(self) -> float:
        """Where tau = 1."""
        if (z := self._unit_depth(0, 1.0)) is not None:
            return z
        if (depth := float(self.optical_depth(np.array(_HIGHEST_LAST_SCATTERING)))) < 1:
            raise SolverError(
                f"There is no z_star with ombh2 = {self._cosmology.ombh2:g}: the depth is only {depth:.3g} at "
                f"z = {_HIGHEST_LAST_SCATTERING:.3g}, and must reach 1"
            )
        return math.expm1(brentq(lambda u: self.optical_depth(np.expm1(u)) - 1, 0, math.log(_HIGHEST_LAST_SCATTERING)))

    def z_drag(self) -> float:
        """Where the integral of d tau/R reaches 1, with R = 3 rho_b/(4 rho_gamma) = R_0 a."""
        loading_today = 0.75 * self._cosmology.ombh2 / photon_density(self._cosmology.TCMB)
        if (z := self._unit_depth(-1, loading_today)) is None:
            raise SolverError(
                f"There is no z_drag with ombh2 = {self._cosmology.ombh2:g}: the depth does not reach 1 by "
                f"z = {math.expm1(self._u[-1]):.3g}"
            )
        return z

    @cached_property
    def _exponent(self) -> Array:
        """The spline of ln(X_e/H), with any drift of the cross-section."""
        columns = self._solution.columns
        exponent = columns["ln_xe"] - columns["ln_hubble"]
        if "ln_me" in columns:
            exponent += 2 * (columns["ln_alpha"] - columns["ln_me"])
        return self._solution.fit(exponent)

    def _unit_depth(self, power: float, unit: float) -> float | None:
        """The redshift at which the integral of a^power d tau reaches `unit`. None if that is before the first knot."""
        if not self._rate_today:
            return None
        wanted = unit / self._rate_today
        if "ln_me" not in self._solution.columns:
            wanted *= (self._cosmology.me_ratio / self._cosmology.alpha_ratio) ** 2
        log_a = self._solution.lower_limit(self._exponent, power - 3, wanted)
        return None if log_a is None else math.expm1(-log_a)
