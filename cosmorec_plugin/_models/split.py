"""How the power of all sources is split into channels. See cython_kernels/physics/gas/deposition.pxd."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.fields import Model, table
from .._base.types import Array
from ..deposition import CHANNELS, Deposition
from ..errors import InputError
from .galli import galli_table

_NAMES = ("class", "chluba2010", "cosmorec2", "cosmorec3", "galli2013")
_NO_TABLE = np.empty(0)


def _deposition(name: str, value: object) -> Deposition | str:
    if isinstance(value, dict):
        maker = "Deposition.read" if "path" in value else "Deposition"
        raise InputError(f"{name} is a dict, which only hosts, files and flags take. Give {maker}(**table) here")
    if not (isinstance(value, Deposition) or (isinstance(value, str) and value in _NAMES)):
        hint = f". A file is read by Deposition.read, or as {{'path': {value!r}}}" if "." in str(value) else ""
        raise InputError(f"{name} must be a Deposition or one of {', '.join(_NAMES)}, not {value!r}{hint}")
    return value


@dataclass(frozen=True, kw_only=True)
class PowerSplit(Model):
    deposition: Deposition | str | None = table(
        None, _deposition, "how injected power is shared out: a table or a name"
    )


class Split(NamedTuple):
    """A deposition, for the kernels."""

    name: str
    ionizes_helium: bool = False
    """Known beforehand. A formula's share is found as the gas recombines."""
    ln_one_plus_z: Array = _NO_TABLE
    ln_xe: Array = _NO_TABLE
    shares: Array = _NO_TABLE
    """[z, x_e, channel]"""
    corners: Array = _NO_TABLE
    """At each z, the change of the shares' slopes in ln a, over their size nearby. Empty if z does not matter."""


@functools.lru_cache(maxsize=8)
def split_for(deposition: Deposition | str | None) -> Split:
    if deposition == "galli2013":
        deposition = galli_table()
    return _tabulated(deposition) if isinstance(deposition, Deposition) else Split(deposition or "default")


def _tabulated(deposition: Deposition) -> Split:
    channels: list[Any] = [getattr(deposition, name) for name in CHANNELS]
    shares = np.stack([np.zeros_like(channels[0]) if each is None else each for each in channels], axis=-1)
    z = np.array([0.0, 1.0] if deposition.z is None else deposition.z)
    x_e = np.array([1.0, 2.0] if deposition.x_e is None else deposition.x_e)
    shares = shares[:, None] if deposition.x_e is None else shares
    shares = np.broadcast_to(shares, (z.size, x_e.size, len(CHANNELS)))
    if x_e[0] == 0:  # the kernel interpolates in ln x_e
        part = np.geomspace(1e-4, 1, 41)[:-1]
        first = shares[:, :1] + part[:, None] * (shares[:, 1:2] - shares[:, :1])
        x_e, shares = np.append(part * x_e[1], x_e[1:]), np.concatenate([first, shares[:, 1:]], axis=1)
    corners = _NO_TABLE if deposition.z is None else _corners(np.log1p(z), shares)
    return Split("table", bool(shares[..., -1].any()), np.log1p(z), np.log(x_e), shares.copy(), corners)


def _corners(axis: Array, shares: Array) -> Array:
    slopes = np.diff(shares, axis=0) / np.maximum(np.diff(axis), 1e-100)[:, None, None]
    changes = np.abs(np.diff(slopes, axis=0, prepend=0, append=0)).sum(axis=2)
    totals = np.pad(shares.sum(axis=2), ((1, 1), (0, 0)))
    return (changes / (np.maximum.reduce([totals[:-2], totals[1:-1], totals[2:]]) + 1e-100)).max(axis=1)
