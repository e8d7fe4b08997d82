"""Calls to a user's function of z."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._base.signals import let_through
from .._base.types import Array
from ..errors import InputError, SolverError

OfRedshift = Callable[[Array], ArrayLike]


def call_on_redshifts(name: str, function: OfRedshift, z: Array) -> Array:
    """The finite values of a user's function of z. It always sees a one-dimensional array, and its own copy."""
    flat = z.ravel()
    try:
        values = np.asarray(function(flat.copy()), dtype=float)
    except (InputError, SolverError):
        raise
    except Exception as error:
        let_through(error)
        raise InputError(f"The function {name}, called on an array of z, raised {error!r}") from error
    if values.shape not in (flat.shape, ()):
        raise InputError(f"The function {name} returned shape {values.shape} for z of shape {flat.shape}")
    values = values if values.shape else np.full(flat.shape, values)
    if not np.isfinite(values).all():
        where = np.isfinite(values).argmin()
        raise InputError(f"The function {name} returned {values[where]} at z = {flat[where]:g}; it must be finite")
    return values.reshape(z.shape).copy()
