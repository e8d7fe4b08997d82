"""One deposition for all the sources of a run: ours, or the one that CLASS's keys choose."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..._base import text
from ..._base.types import Array
from ...deposition import CHANNELS, Deposition
from ...errors import InputError

Shares = Callable[[float, float], list[float]]

NO_DEPOSITION = {"f_eff_type": "on_the_spot", "f_eff": 0}
"""With these, CLASS deposits nothing itself. Its T_b then takes all heat from the history."""

_REDSHIFTS = np.expm1(np.append(np.arange(0, 8, 0.02), np.arange(8, 15.5, 0.2)))
_ELECTRONS = np.concatenate([np.geomspace(1e-5, 0.1, 80, endpoint=False), np.arange(10, 100, 2) / 100, [0.999]])
_ELECTRONS = np.append(_ELECTRONS, np.arange(100, 131, 2) / 100)
_PROBES = [40, 100]  # among those


def chosen_by(theirs: Mapping[str, Any]) -> str | None:
    """The key with which these inputs leave CLASS's default. Its sample file spells that default out."""
    efficiency = str(theirs.get("f_eff_type", "")).strip()
    if str(theirs.get("chi_type", "CK_2004")).strip() != "CK_2004":
        return "chi_type"
    if efficiency not in ("", "on_the_spot"):
        return "f_eff_type"
    return "f_eff" if efficiency and text.number("f_eff", theirs.get("f_eff", 1)) != 1 else None


def is_ours(theirs: Mapping[str, Any], physics: Mapping[str, Any]) -> bool:
    if "deposition" not in physics:
        return False
    if key := chosen_by({**NO_DEPOSITION, "f_eff": 1, **theirs}):
        raise InputError(f"Give deposition or CLASS's {key}, not both: either one acts on all sources")
    return True


def tabulated(shares: Shares) -> Deposition:
    """CLASS's shares at (z, x_e), as a table with no more redshifts than it needs."""
    rows = [_row(shares, _REDSHIFTS[0])]
    for z in _REDSHIFTS[1:]:
        scaled = _scaled(rows[-1], np.array([shares(z, x_e) for x_e in _ELECTRONS[_PROBES]]))
        rows.append(_row(shares, z) if scaled is None else scaled)
    changes = np.array([(each != following).any() for each, following in pairwise(rows)])
    needed = np.concatenate([[True], changes[1:] | changes[:-1], [True]])
    channels = dict(zip(CHANNELS, np.moveaxis(np.array(rows)[needed], -1, 0), strict=True))
    return Deposition(z=_REDSHIFTS[needed], x_e=_ELECTRONS, **channels)


def _row(shares: Shares, z: float) -> Array:
    """[x_e, channel]. Beyond the ends of CLASS's table in x_e, it keeps the nearest value."""
    row = np.array([shares(z, x_e) for x_e in _ELECTRONS])
    if not (known := np.isfinite(row).all(axis=1)).any():
        raise InputError(f"CLASS's f_eff_file or chi_file does not reach z = {z:g}")
    return np.transpose([np.interp(_ELECTRONS, _ELECTRONS[known], channel) for channel in row[known].T])


def _scaled(row: Array, probed: Array) -> Array | None:
    """The row times a factor for each channel, if that gives what was probed. It saves most calls to CLASS."""
    before = row[_PROBES]
    factors = np.divide(probed[0], before[0], out=np.ones(len(CHANNELS)), where=before[0] > 0)
    return row * factors if (np.abs(before * factors - probed) <= 1e-10 * probed).all() else None
