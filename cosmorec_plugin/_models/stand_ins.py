"""What takes the place of a function in a Cosmology that has outlived it: one from a file, or from a host's run.

A pickle holds a stand-in as a dict of plain values, so it does not depend on where these classes live.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._base.forks import cached_property
from .._base.types import Array
from ..errors import InputError
from .expansion import continued_log_hubble


@dataclass(frozen=True, repr=False)
class LostFunction:
    """No file can hold a function."""

    field: str
    name: str

    def __repr__(self) -> str:
        return f"<{self.name}, not stored>"

    def __call__(self, *arguments: Any) -> Any:
        raise InputError(
            f"This cosmology comes from a file, which cannot hold its function {self.field} = {self.name}. "
            f"To solve it again, use dataclasses.replace(cosmology, {self.field}=...)"
        )


@dataclass(frozen=True, repr=False)
class HostFunction:
    """It read memory that the host has freed."""

    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def __call__(self, *arguments: Any) -> Any:
        raise InputError(f"{self.name} can be evaluated only inside the run of the host that it came from")


@dataclass(frozen=True, repr=False, eq=False)
class StoredHubble:
    """Interpolates the rates that a solve was given."""

    name: str
    log_a: Array
    log_rate: Array

    def __repr__(self) -> str:
        return f"<{self.name}, interpolated>"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(map(np.array_equal, _values(self).values(), _values(other).values()))

    def __hash__(self) -> int:
        return hash(self.name)

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(self.log_a, self.log_rate)

    def __call__(self, z: Array) -> Array:
        return np.exp(continued_log_hubble(self._spline, -np.log1p(z)))


class HostHubble(StoredHubble):
    """The same for a host's rates. They go on as a power law beyond the redshifts of the solve."""

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def __call__(self, z: Array) -> Array:
        log_a = -np.log1p(z)
        inside = np.clip(log_a, self.log_a[0], self.log_a[-1])
        return np.exp(self._spline(inside) + self._spline(inside, 1) * (log_a - inside))


_KINDS = {"lost": LostFunction, "host": HostFunction, "stored hubble": StoredHubble, "host hubble": HostHubble}
_LABELS = {kind: label for label, kind in _KINDS.items()}


def function_name(function: Any) -> str:
    return (
        function.name if type(function) in _LABELS else getattr(function, "__qualname__", type(function).__qualname__)
    )


def pack(value: Any) -> Any:
    """A stand-in as plain values. Anything else stays as it is."""
    return {"stand_in": _LABELS[type(value)], **_values(value)} if type(value) in _LABELS else value


def unpack(value: Any) -> Any:
    if not (isinstance(value, dict) and "stand_in" in value):
        return value
    return _KINDS[value["stand_in"]](**{name: each for name, each in value.items() if name != "stand_in"})


def _values(stand_in: Any) -> dict[str, Any]:
    return {field.name: getattr(stand_in, field.name) for field in dataclasses.fields(stand_in)}


def host_hubble(log_a: Array, log_rate: Array) -> HostHubble:
    return HostHubble("the host's H(z)", *until_today(log_a, log_rate))


def until_today(log_a: Array, log_rate: Array) -> tuple[Array, Array]:
    """Of a solution's knots, the last may lie beyond today, and has today's rate."""
    keep = np.append(log_a[:-1] < -1e-9, True)
    return np.minimum(log_a, 0)[keep], log_rate[keep]
