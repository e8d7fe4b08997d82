"""A host's functions, lent to a Cosmology for one solve. They read the host's memory, so no history may keep them."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import Array
from .._models import stand_ins
from ..errors import SolverError
from ..history import History
from ._view import with_cosmology


class LentHubble:
    """Asks the host for H(z), and remembers the answers."""

    def __init__(self, ask_host: Callable[[Array], Array]) -> None:
        self._ask_host = ask_host
        self._answers: list[Array] = []

    def __call__(self, z: Array) -> Array:
        rate = self._ask_host(z)
        valid = np.isfinite(rate) & (rate > 0)
        if not valid.all():
            where = valid.argmin()
            raise SolverError(
                f"The host gives H = {rate[where]:g} /s at z = {z[where]:g}; it must be positive and finite"
            )
        self._answers.append(np.array([z, rate]))
        return rate

    def stand_in(self) -> stand_ins.HostHubble:
        return stand_ins.host_hubble(*np.hstack(self._answers))


def detached(history: History, **replacements: Any) -> History:
    """The same history, with stand-ins in its cosmology for what the host lent."""
    return with_cosmology(history, dataclasses.replace(history.cosmology, **replacements))
