"""The response of a history to any small change of ln H, which is followed as a cubic spline in ln(1 + z)."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_array

from .._base.fields import replaced
from .._base.types import Array
from ..cosmology import Cosmology
from ..errors import SolverError
from ..history import History
from ..settings import Settings
from .neighbours import Neighbours, solved

NARROWEST = 0.03
"""In ln a, the standard deviation of the narrowest bump that is followed."""

_SPACING, _TOP = 0.025, 9.6
_KNOTS = _SPACING * np.arange(-3, round(_TOP / _SPACING) + 4)
_SAMPLES = np.linspace(0, _TOP, 3 * round(_TOP / _SPACING) + 1)
_PIECES = len(_KNOTS) - 4
_LONGEST_STEP = 0.0125  # in ln a
_CENTRAL, _ONE_SIDED = 1e-4, 1e-5  # changes of ln H
_REACH = 0.2  # in ln a: how far back a later change can be felt, through the spline of a history
_AT_ONCE = 64  # histories in memory

Quantity = Callable[[History], Array]


class Projection:
    """From a change on these redshifts to the spline that fits it best. Above them, it keeps its last value."""

    def __init__(self, z: Array) -> None:
        order = np.argsort(z)
        u = np.log1p(z[order])
        wanted = np.minimum(_SAMPLES, u[-1])
        near = np.clip(np.searchsorted(u, wanted) - 2, 0, z.size - 4)[:, None] + np.arange(4)
        cubics = np.linalg.inv((u[near] - wanted[:, None])[..., None] ** np.arange(4))[:, 0]
        rows = 4 * np.arange(wanted.size + 1)
        self._sampling = csr_array((cubics.ravel(), order[near].ravel(), rows), shape=(wanted.size, z.size))

    def coefficients(self, change: Array) -> Array:
        return _fit() @ (self._sampling @ change)

    def transposed(self, weights: Array) -> Array:
        return self._sampling.T @ (weights @ _fit())

    def loss(self, change: Array) -> float:
        """The most that the spline misses, over the peak."""
        missed = self._sampling @ change - BSpline(_KNOTS, self.coefficients(change), 3)(_SAMPLES)
        return float(np.abs(missed).max() / np.abs(change).max())


@functools.cache
def _fit() -> Array:
    shapes = BSpline(_KNOTS, np.eye(_PIECES), 3)(_SAMPLES)
    return np.linalg.solve(shapes.T @ shapes, shapes.T)


class Response:
    """By differences, on time steps that resolve the spline at all times."""

    def __init__(self, cosmology: Cosmology, settings: Settings) -> None:
        steps = {name: min(getattr(settings, name), _LONGEST_STEP) for name in ("step", "late_step")}
        self._centre = solved(cosmology, settings, **steps)
        self._unbent = functools.cache(lambda redshifts: cosmology.H(np.frombuffer(redshifts)))

    def along(self, coefficients: Array, quantity: Quantity) -> Array:
        """The derivative along one spline."""
        step = _CENTRAL / (np.abs(coefficients).max() or 1.0)
        return self._changes(-step * coefficients, step * coefficients[None], quantity)[0] / (2 * step)

    def to_each_piece(self, quantity: Quantity, lowest_z: float) -> Array:
        """The derivative in each coefficient, of a quantity that depends on nothing later than this redshift."""
        first = min(int(np.searchsorted(_KNOTS[4:], np.log1p(lowest_z) - _REACH)), _PIECES - 1)
        groups = np.split(np.eye(_PIECES)[first:], range(_AT_ONCE - 1, _PIECES - first, _AT_ONCE - 1))
        found = np.concatenate([self._changes(np.zeros(_PIECES), _ONE_SIDED * x, quantity) for x in groups])
        return np.concatenate([np.zeros((first, *found.shape[1:])), found / _ONE_SIDED])

    def _changes(self, start: Array, ends: Array, quantity: Quantity) -> Array:
        """From one spline to each of the others."""
        points = [self._bent(each) for each in (start, *ends)]
        first, *others = results = Neighbours.of(self._centre).solve_alike(points)
        if failure := next((each for each in results if not isinstance(each, History)), None):
            raise SolverError(f"There is no derivative in H, since a point beside this one fails: {failure}")
        return np.array([quantity(each) for each in others]) - quantity(first)

    def _bent(self, coefficients: Array) -> Cosmology:
        spline = BSpline.construct_fast(_KNOTS, coefficients, 3)

        def hubble(z: Array) -> Array:
            return self._unbent(z.tobytes()) * np.exp(spline(np.minimum(np.log1p(z), _TOP)))

        return replaced(self._centre.cosmology, "hubble", hubble)
