"""A host's functions, lent to a Cosmology for one solve. They read the host's memory, so no history may keep them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.fields import replaced
from .._base.types import Array
from .._models import stand_ins
from ..cosmology import Cosmology
from ..errors import InputError, SolverError
from ..history import History
from ._view import hubble_of, with_cosmology


def cosmology_of_host(**values: Any) -> Cosmology:
    """Our own options were checked before. So what is wrong now is the host's point, and a chain goes on."""
    try:
        return Cosmology(**values)
    except InputError as error:
        raise SolverError(str(error)) from error


def lent_hubble(ask_host: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """The host's H(z). One that is not positive rejects the point, where a user's would stop the run."""

    def hubble(z: Array) -> Array:
        rate = ask_host(z)
        if not 0 < rate.min() <= rate.max() < np.inf:
            where = (np.isfinite(rate) & (rate > 0)).argmin()
            raise SolverError(
                f"The host gives H = {rate[where]:g} /s at z = {z[where]:g}; it must be positive and finite"
            )
        return rate

    return hubble


def detached(history: History, **replacements: Any) -> History:
    """The same history, with stand-ins in its cosmology: for H(z), and those given for whatever else the host lent."""
    cosmology = replaced(history.cosmology, "hubble", stand_ins.host_hubble(*hubble_of(history)))
    for name, stand_in in replacements.items():
        cosmology = replaced(cosmology, name, stand_in)
    return with_cosmology(history, cosmology)
