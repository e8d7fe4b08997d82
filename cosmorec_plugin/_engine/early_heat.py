"""The distortion of the CMB by the heat that sources give before the first step."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import constants as c
from .._base.cautions import Cautions
from .._base.types import Array
from .._models.sources import traits_of
from .._models.split import split_for
from ..cosmology import Cosmology
from ..deposition import CHANNELS, Deposition
from ..errors import CosmoRecPluginError
from ..sources import Source
from . import deposits
from .callbacks import SourceSet, source_set
from .solution import Solution

_COMPTONIZED, _THERMALIZED = 1.6e5, 5.4e6  # K. Above these, heat gives a mu distortion, and then none (Chluba 2013)
_MU_OVER_Y = 1 / 15  # what the same heat does at Lyman alpha
_NOT_AS_HEAT = split_for(Deposition(z=[0, 1], heat=[0, 0], ionization=[1, 1], excitation=[0, 0]))


def early_y(cosmology: Cosmology, sources: Sequence[Source], solution: Solution) -> tuple[float, Cautions]:
    """The y that does as much as that heat. The gas and the variables are held as they start.

    A function need not be defined so early. Its heat is then counted from where it is, with a warning.
    """
    log_a, ln_hubble = solution.log_a[:2].tolist(), solution.columns["ln_hubble"][:2].tolist()
    samples = 60 if all(traits_of(each).is_smooth for each in sources) else 1000
    slope, hubble = (ln_hubble[0] - ln_hubble[1]) / (log_a[1] - log_a[0]), math.exp(ln_hubble[0])
    radiation = min(max(round(2 * slope - 3, 2), 1e-3), 1)  # its share of the density, which a warning needs roughly
    earlier, growth, weight = _samples(round(math.log(cosmology.TCMB) - log_a[0], 6), radiation, samples)
    y, cautions, times = 0.0, {}, (log_a[0] - earlier, hubble * growth, 0.5 / hubble / growth)
    for called, channels in _groups(cosmology, sources):
        first = deposits.states_on_knots(called, solution, slice(1))
        rates, error = deposits.rates_until_a_fault(cosmology, called, *times, first)
        y += sum((rates[channels] @ weight).tolist()) / hubble
        if isinstance(error, CosmoRecPluginError):
            cautions["early heat"] = f"Earlier heat is left out of the check that the CMB is not distorted. {error}"
        elif error is not None:
            raise error
    return y, cautions


def _groups(cosmology: Cosmology, sources: Sequence[Source]) -> Iterator[tuple[SourceSet, slice]]:
    """With the channels that count. The `heat` of a source with variables does not: it may be an exchange with them."""
    if plain := [each for each in sources if not each._variables]:
        yield source_set(cosmology, plain), slice(len(CHANNELS))
    if others := [each for each in sources if each._variables]:
        yield source_set(cosmology, others)._replace(split=_NOT_AS_HEAT), slice(1, len(CHANNELS))


@functools.lru_cache(maxsize=64)
def _samples(ln_first_temperature: float, radiation: float, count: int) -> tuple[Array, Array, Array]:
    """The e-folds before the first step, H over its first value, and the weight of the power over that value."""
    earlier, step = np.linspace(math.log(2 * _THERMALIZED) - ln_first_temperature, 0, count, retstep=True)
    T = np.exp(ln_first_temperature + earlier)
    as_y = 1 / (1 + (T / _COMPTONIZED) ** 2.58)
    weight = -step * (as_y + _MU_OVER_Y * (1 - as_y) * np.exp(-((T / _THERMALIZED) ** 2.5))) / (4 * c.RADIATION * T**4)
    weight[-1] /= 2
    growth = np.sqrt(radiation * np.exp(4 * earlier) + (1 - radiation) * np.exp(3 * earlier))
    return earlier, growth, weight / growth
