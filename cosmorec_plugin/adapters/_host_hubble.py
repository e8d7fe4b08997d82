"""A host's H(z), as the `hubble` of a Cosmology that outlives the host's memory."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from .._types import Array
from ..errors import SolverError


class HostHubble:
    """Inside a `with` block, this asks the host. Afterwards it interpolates the answers, and can be pickled."""

    def __init__(self, ask_host: Callable[[Array], Array]) -> None:
        self._ask_host: Callable[[Array], Array] | None = ask_host
        self._redshifts: list[Array] = []
        self._rates: list[Array] = []

    def __enter__(self) -> "HostHubble":
        return self

    def __exit__(self, *_: object) -> None:
        self._ask_host = None

    def __repr__(self) -> str:
        return "<the host's H(z)>"

    def __call__(self, z: Array) -> Array:
        if self._ask_host is None:
            return self._interpolate(np.log1p(z))
        rate = self._ask_host(z)
        valid = np.isfinite(rate) & (rate > 0)
        if not valid.all():
            where = valid.argmin()
            raise SolverError(
                f"The host gives H = {rate[where]:g} /s at z = {z[where]:g}; it must be positive and finite"
            )
        self._redshifts.append(z)
        self._rates.append(rate)
        return rate

    def _interpolate(self, x: Array) -> Array:
        """A spline of ln H in x = ln(1 + z), which goes on as a power law beyond the redshifts of the solve."""
        knots, first = np.unique(np.log1p(np.concatenate(self._redshifts)).round(12), return_index=True)
        spline = CubicSpline(knots, np.log(np.concatenate(self._rates)[first]))
        inside = np.clip(x, knots[0], knots[-1])
        return np.exp(spline(inside) + spline(inside, 1) * (x - inside))
