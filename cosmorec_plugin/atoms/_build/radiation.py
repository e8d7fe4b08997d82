"""The table of the photons that recombining atoms give off, one radiation temperature at a time."""

import numpy as np

from .._tables.layout import HELIUM_EXITS, HYDROGEN_EXITS, RADIATION_BINS
from ..._base.types import Array
from .cascade import WholeHelium, WholeHydrogen
from .shine import Bins, for_each_descent, photons_of

HELIUM_SHELLS, _LOW_SHELLS = 20, 60
BINS = Bins(*RADIATION_BINS)
LOG_RATIO = np.array([-5, -2.5, -1, 0, 1, 2.5, 5, 9])
_NUDGE = 1e-3  # in ln T_e, for the slope at T_e = T
_COLDEST_TRANSFER = 500.0  # K. Colder, the transfer between 2s and 2p is lost in rounding, and of no account
_COLDEST_HELIUM = 1200.0  # K. Colder, 2^1S and 2^3S would no longer be emptied by the blackbody


def temperatures(count: int = 24) -> Array:
    """From 3 to 40,000 K, closest where hydrogen recombines."""
    centre, width = 3500.0, 0.6
    first, last = np.arcsinh(np.log(np.array([3, 4e4]) / centre) / width)
    return centre * np.exp(width * np.sinh(np.linspace(first, last, count)))


def helium_temperatures() -> Array:
    return temperatures()[temperatures() > _COLDEST_HELIUM]


def hydrogen_row(atom: WholeHydrogen, T: float, bins: Bins = BINS) -> dict[str, Array]:
    """The photons for each descent from 2s and 2p, and what T_e adds for each capture and unit ln(T_e/T)."""
    log_ratio = np.where(LOG_RATIO == 0, _NUDGE, LOG_RATIO)
    photons, leaving = _hydrogen(atom, T, T * np.exp(np.append(log_ratio, 0)), bins)
    if T < _COLDEST_TRANSFER:
        photons[-1], leaving[-1] = (each[-1] for each in _hydrogen(atom, _COLDEST_TRANSFER, np.array([T]), bins))
    descent = for_each_descent(photons[-2:], leaving[-2:])
    warming = (photons - leaving @ descent)[:-2] / (leaving[:-2].sum(axis=1) * log_ratio)[:, None]
    return {"hydrogen": descent, "warming": warming}


def with_upper_exits(descent: Array, T: float, shells: int, bins: Bins = BINS) -> Array:
    """What a descent from 3p or 4p lacks beside one from 2p involves only the low shells."""
    atom, T = WholeHydrogen(min(shells, _LOW_SHELLS)), max(T, _COLDEST_TRANSFER)
    names = atom.description["names"].tolist()
    state, leaving = atom.steady(T, np.array([T]), [names.index(name) for name in HYDROGEN_EXITS[2:]])
    small = for_each_descent(photons_of(state, T, bins), leaving)
    return np.vstack([descent, descent[1] + small[2:] - small[1]])


def _hydrogen(atom: WholeHydrogen, T: float, T_e: Array, bins: Bins) -> tuple[Array, Array]:
    state, leaving = atom.steady(T, T_e)
    return photons_of(state, T, bins), leaving


def helium_row(atom: WholeHelium, T: float, hydrogen: Array, bins: Bins = BINS) -> dict[str, Array]:
    """The shells beyond the atom's own are hydrogen's, from its row `hydrogen` at this temperature."""
    names = [term.name for term in atom.terms]
    state, leaving = atom.steady(T, [names.index(name) for name in HELIUM_EXITS[2:]])
    small = WholeHydrogen(max(term.n for term in atom.terms))
    beyond = hydrogen[:2] - for_each_descent(*_hydrogen(small, T, np.array([T]), bins))
    return {"helium": for_each_descent(photons_of(state, T, bins), leaving) + beyond[1]}
