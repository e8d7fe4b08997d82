"""What the JAX function's callbacks compute, in NumPy."""

import functools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._base import validation as check
from .._base.differences import Direction, combine
from .._base.fields import replaced
from .._base.types import Array
from .._models import elements
from .._models.stand_ins import StoredHubble
from ..cosmology import Cosmology
from ..derivatives import _differences
from ..errors import InputError, SolverError, ValidityWarning
from ..history import History
from ..settings import Settings
from ..solver import solve

HUBBLE_KNOTS = np.array([0, 0.5, 1, 1.7, 2.6, 3.6, 4.6, 5.4, 6, 6.5, 6.9, 7.3, 7.7, 8.1, 8.7, 9.6])
"""In ln(1 + z). A derivative follows the spline through the change of ln H on these."""
_SHAPES = CubicSpline(HUBBLE_KNOTS, np.eye(len(HUBBLE_KNOTS)))
_HUBBLE_STEP, _REDSHIFT_STEP = 1e-4, 1e-5
_LOWEST_TOP = 5000  # in z. Earlier, the gas is in Saha balance and H does not matter


@dataclass(frozen=True, eq=False)
class Request:
    """All that is not traced."""

    settings: Settings
    fields: Mapping[str, Any]

    def values(self, inputs: Mapping[str, Any]) -> list[Array]:
        """X_e and T_e as one array."""
        z = np.asarray(inputs["z"], float)
        try:
            return [_gas(solve(self._cosmology(inputs), self.settings), z)]
        except SolverError as error:
            return [_failed(error, (2, *z.shape))]

    def jacobian(self, numbers: list[str], with_hubble: bool, with_z: bool, inputs: Mapping[str, Any]) -> list[Array]:
        """The values, their slopes in z, their derivatives, and the matrix that takes a change of ln H to its knots."""
        z, knots = np.asarray(inputs["z"], float), len(HUBBLE_KNOTS) * with_hubble
        projection = _projection(np.asarray(inputs["z_grid"], float)) if knots else np.empty((0, 0))
        try:
            cosmology = self._cosmology(inputs)
            history = solve(cosmology, self.settings)
            differences = _differences(history, numbers, _bends(cosmology) if knots else [])
        except SolverError as error:
            blank = _failed(error, (2, *z.shape))
            return [blank, blank, np.broadcast_to(blank, (len(numbers) + knots, *blank.shape)), projection]
        slopes = _slopes(history, z) if with_z else np.zeros((2, *z.shape))
        rows = [combine(each, lambda one: _gas(one, z)) for each in differences]
        return [_gas(history, z), slopes, np.reshape(rows, (len(rows), *slopes.shape)), projection]

    def _cosmology(self, inputs: Mapping[str, Any]) -> Cosmology:
        """A sampler that diverges hands over NaN, which is a point that cannot be solved."""
        numbers = {name: float(each) for name, each in inputs.items() if name not in ("z", "z_grid", "H")}
        table = {name: np.asarray(inputs[name], float) for name in ("z_grid", "H") if name in inputs}
        for name, each in (numbers | table).items():
            if not (math.isfinite(each) if isinstance(each, float) else np.isfinite(each).all()):
                raise SolverError(f"{name} is not finite")
        hubble = {"hubble": _interpolated(*table.values())} if table else {}
        return Cosmology(**elements.gathered(Cosmology, {**self.fields, **numbers, **hubble}))


def _gas(history: History, z: Array) -> Array:
    return np.array([history.Xe(z), history.Te(z)])


def _slopes(history: History, z: Array) -> Array:
    above, below = z + _REDSHIFT_STEP * (1 + z), np.maximum(z - _REDSHIFT_STEP * (1 + z), 0)
    return (_gas(history, above) - _gas(history, below)) / (above - below)


def _failed(error: SolverError, shape: tuple[int, ...]) -> Array:
    warnings.warn(f"This point cannot be solved, so its result is NaN: {error}", ValidityWarning, stacklevel=2)
    return np.full(shape, np.nan)


def _interpolated(z: Array, rate: Array) -> StoredHubble:
    """Above the table, H goes on as matter and radiation."""
    order = np.argsort(z)
    z, rate = check.ascending("the redshifts of hubble", z[order], -1e-9), rate[order]
    if z[0] > 1e-3 or z[-1] < _LOWEST_TOP:
        raise InputError(f"hubble covers z = {z[0]:g} to {z[-1]:g}, and must cover 0 to {_LOWEST_TOP} or more")
    if rate.min() <= 0:
        raise SolverError(f"H = {rate.min():g} at z = {z[rate.argmin()]:g} must be positive")
    return StoredHubble("a table", -np.log1p(z[::-1]), np.log(rate[::-1]))


def _bends(cosmology: Cosmology) -> list[Direction]:
    """A change of ln H at each knot. The solves of all ask for the same redshifts."""

    @functools.cache
    def sampled(redshifts: bytes) -> tuple[Array, Array]:
        z = np.frombuffer(redshifts)
        return cosmology.H(z), np.ascontiguousarray(_SHAPES(np.minimum(np.log1p(z), HUBBLE_KNOTS[-1])).T)

    def bent(knot: int, size: float) -> Cosmology:
        def hubble(z: Array) -> Array:
            rate, shapes = sampled(z.tobytes())
            return rate * np.exp(size * shapes[knot])

        return replaced(cosmology, "hubble", hubble)

    return [Direction("H", functools.partial(bent, knot), _HUBBLE_STEP) for knot in range(len(HUBBLE_KNOTS))]


def _projection(z: Array) -> Array:
    """[knot, redshift]: a cubic through the four samples around each knot."""
    order = np.argsort(z)
    u, matrix = np.log1p(z[order]), np.zeros((len(HUBBLE_KNOTS), z.size))
    for row, knot in enumerate(np.minimum(HUBBLE_KNOTS, u[-1])):
        near = np.clip(np.searchsorted(u, knot) - 2, 0, z.size - 4) + np.arange(4)
        matrix[row, order[near]] = np.linalg.inv(np.vander(u[near] - knot))[-1]
    return matrix
