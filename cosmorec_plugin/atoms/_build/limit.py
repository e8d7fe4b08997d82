"""From atoms of three sizes to one with infinitely many shells.

What the shells above n would add to a rate falls as (a + b ln n)/n^2: a shell captures as 1/n^3, with a factor that
varies logarithmically.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Array

_FEWEST = 25  # so that the smallest atom holds all the resolved levels


def sizes_for(shells: int) -> tuple[int, int, int]:
    largest = max(shells, _FEWEST)
    return round(0.4 * largest), round(0.6 * largest), largest


def extrapolate(sizes: Sequence[int], values: Sequence[Array]) -> Array:
    n = np.array(sizes) / sizes[-1]
    weights = np.linalg.solve([np.ones(3), n**-2.0, np.log(n) * n**-2.0], [1, 0, 0])
    return values[-1] + np.tensordot(weights[:-1], np.array(values[:-1]) - values[-1], axes=1)


def infinite_atom(tables: Sequence[Mapping[str, NDArray]], rates: Sequence[str]) -> dict[str, NDArray]:
    """The table of the largest atom, with its `rates` extrapolated."""
    sizes = [int(table["shells"]) for table in tables]
    return {**tables[-1], **{name: extrapolate(sizes, [table[name] for table in tables]) for name in rates}}
