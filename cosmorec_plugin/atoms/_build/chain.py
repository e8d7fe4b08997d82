"""A linear system whose blocks form a chain, as the states of each l do, with a few more unknowns that join them all."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ..._base.types import Array
from .network import flushed


class Chain:
    """total x - up x(next block) - down x(last block) - outward y = b, and hub y - inward x = b of the hub."""

    def __init__(
        self,
        total: Array,
        up: Sequence[Array],
        down: Sequence[Array],
        outward: Array,
        inward: Array,
        hub: Array,
    ) -> None:
        self._up, self._inward = up, inward
        self._edges = np.cumsum([len(each) for each in up])
        diagonals = np.split(total, self._edges[:-1])
        self._factors, self._returns = list[tuple[Array, Array]](), list[Array]()
        returns = np.zeros((up[-1].shape[1], len(up[-1])))
        for block in reversed(range(len(up))):
            factors = lu_factor((np.diag(diagonals[block]) - flushed(up[block] @ returns)).T, check_finite=False)
            returns = flushed(lu_solve(factors, down[block], trans=1, check_finite=False))
            self._factors.insert(0, factors)
            self._returns.insert(0, returns)
        self._through_hub = flushed(self._along(outward))
        self._hub = hub - inward @ self._through_hub

    def solve(self, sides: Array) -> Array:
        """[unknown, side], with the hub's last."""
        x = self._along(sides[: self._edges[-1]])
        y = np.linalg.solve(self._hub, sides[self._edges[-1] :] + self._inward @ x)
        return np.vstack([x + self._through_hub @ y, y])

    def _along(self, sides: Array) -> Array:
        parts = np.split(sides, self._edges[:-1])
        for block in reversed(range(len(parts))):
            side = parts[block] + (self._up[block] @ parts[block + 1] if block + 1 < len(parts) else 0)
            parts[block] = lu_solve(self._factors[block], side, trans=1, check_finite=False)
        for block in range(1, len(parts)):
            parts[block] += self._returns[block] @ parts[block - 1]
        return np.vstack(parts)
