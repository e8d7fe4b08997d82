"""What the JAX function's callbacks compute, in NumPy."""

import functools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base import cautions
from .._base import validation as check
from .._base.differences import combine
from .._base.types import Array
from .._models import elements
from .._models.stand_ins import StoredHubble
from .._slopes.expansion import NARROWEST, Projection, Response
from ..cosmology import Cosmology
from ..derivatives import _differences
from ..errors import InputError, SolverError, ValidityWarning
from ..history import History
from ..settings import Settings
from ..solver import solve

_REDSHIFT_STEP = 1e-5
_MOST_LOSS = 0.01  # of a change of H, over its peak
_ARRAYS = "z", "z_grid", "H", "change", "weights"
_LOWEST_TOP = 5000  # in z. Earlier, the gas is in Saha balance and H does not matter


@dataclass(frozen=True, eq=False)
class Request:
    """All that is not traced."""

    settings: Settings
    fields: Mapping[str, Any]
    _responses: dict[bytes, Array] = field(default_factory=dict)
    """The last one, since `jacrev` asks for it once for each result."""

    def values(self, inputs: Mapping[str, Any]) -> list[Array]:
        """X_e and T_e as one array."""
        z = np.asarray(inputs["z"], float)
        try:
            return [_gas(solve(self._cosmology(inputs), self.settings), z)]
        except SolverError as error:
            return [_failed(error, (2, *z.shape))]

    def jacobian(self, numbers: list[str], with_z: bool, inputs: Mapping[str, Any]) -> list[Array]:
        """The values, their slopes in z, and their derivatives in these numbers."""
        z = np.asarray(inputs["z"], float)
        try:
            history = solve(self._cosmology(inputs), self.settings)
            differences, doubts = _differences(history, numbers)
        except SolverError as error:
            blank = _failed(error, (2, *z.shape))
            return [blank, blank, np.broadcast_to(blank, (len(numbers), *blank.shape))]
        cautions.issue(doubts)
        slopes = _slopes(history, z) if with_z else np.zeros((2, *z.shape))
        rows = [combine(each, lambda one: _gas(one, z)) for each in differences]
        return [_gas(history, z), slopes, np.reshape(rows, (len(rows), *slopes.shape))]

    def along_hubble(self, inputs: Mapping[str, Any]) -> list[Array]:
        """What the input "change", of ln H, does to the values."""
        z, change = (np.asarray(inputs[name], float) for name in ("z", "change"))
        if not (change.any() and np.isfinite(change).all()):
            return [np.full((2, *z.shape), np.nan if change.any() else 0.0)]
        try:
            response, projection = self._response(inputs), Projection(np.asarray(inputs["z_grid"], float))
            found = response.along(projection.coefficients(change), functools.partial(_gas, z=z))
        except SolverError as error:
            return [_failed(error, (2, *z.shape))]
        if (loss := projection.loss(change)) > _MOST_LOSS:
            message = (
                f"This change of H is narrower than {NARROWEST} in ln a, so its derivative misses {loss:.0%} of it"
            )
            cautions.issue({"derivative in H": message})
        return [found]

    def hubble_gradient(self, inputs: Mapping[str, Any]) -> list[Array]:
        """In ln H, of the sum of the values times the input "weights"."""
        z, weights = (np.asarray(inputs[name], float) for name in ("z", "weights"))
        key = b"".join(np.asarray(each).tobytes() for name, each in inputs.items() if name != "weights")
        if (pieces := self._responses.get(key)) is None:
            try:
                pieces = self._response(inputs).to_each_piece(functools.partial(_gas, z=z), z.min(initial=math.inf))
            except SolverError as error:
                return [_failed(error, np.shape(inputs["H"]))]
            self._responses.clear()
            self._responses[key] = pieces
        projection = Projection(np.asarray(inputs["z_grid"], float))
        return [projection.transposed(np.tensordot(pieces, weights, weights.ndim))]

    def _response(self, inputs: Mapping[str, Any]) -> Response:
        return Response(self._cosmology(inputs), self.settings)

    def _cosmology(self, inputs: Mapping[str, Any]) -> Cosmology:
        """A sampler that diverges hands over NaN, which is a point that cannot be solved."""
        numbers = {name: float(each) for name, each in inputs.items() if name not in _ARRAYS}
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
