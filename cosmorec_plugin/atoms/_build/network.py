"""The excited states of an atom as a linear network, and its reduction to two levels (Ali-Haimoud & Hirata 2010)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lu_factor, lu_solve

from .._tables.atom import floored_temperature
from .._tables.layout import CORE, LOG_RATIO
from ..._base.types import Array

_SLOPE_STEP = 1e-4  # in ln T_e
_FLUSH = 1e-100  # smaller rates and probabilities of unresolved states are dropped: subnormal products are slow


@dataclass(frozen=True)
class Network:
    """Excited states in a blackbody, the resolved ones first. Transitions to the ground state are left out."""

    rates: Array  # [from, to], 1/s
    ionization: Array  # [state], 1/s
    recombination: Array  # [state, T_e], m^3/s
    exit: Array  # [state]: the total rate out, 1/s; more than the above give if states have been eliminated


class Model(Protocol):
    """An atom whose table can be built."""

    temperatures: int  # how many nodes its rates need for interpolation to 1e-5

    @property
    def description(self) -> dict[str, NDArray]:
        """The arrays of its table that do not depend on temperature."""

    def network(self, T: float, T_e: Array) -> Network:
        """Its excited states, or fewer that are equivalent to them."""


class Transient:
    """A set of states that every electron leaves in the end.

    Its rate matrix is an M-matrix. The diagonal is summed from the rates out, and the transpose, which needs no
    pivoting, is factorized. Substitution then only adds positive terms, so tiny probabilities keep their digits.
    """

    def __init__(self, rates: Array, leak: Array) -> None:
        matrix = -rates
        np.fill_diagonal(matrix, 0.0)
        np.fill_diagonal(matrix, leak - matrix.sum(axis=1))
        self._factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)

    def probabilities(self, exits: Array) -> Array:
        """The probability [state, exit] of leaving by each exit, from the direct rates [state, exit] into them."""
        return lu_solve(self._factors, exits, trans=1, check_finite=False)

    def populations(self, sources: Array) -> Array:
        """The steady populations [state, source] that sources [state, source] maintain."""
        return lu_solve(self._factors, sources, check_finite=False)


def core_recombination(network: Network) -> Array:
    """The effective recombination coefficients [core, T_e]."""
    branching = _outer_states(network).probabilities(network.rates[CORE:, :CORE])
    return network.recombination[:CORE] + branching.T @ network.recombination[CORE:]


def _outer_states(network: Network) -> Transient:
    return Transient(network.rates[CORE:, CORE:], network.rates[CORE:, :CORE].sum(axis=1) + network.ionization[CORE:])


def table_row(model: Model, T: float) -> dict[str, Array]:
    """The arrays of a table that depend on the radiation temperature, at one temperature."""
    levels = model.description["names"].size
    T_e = T * np.exp(np.append(LOG_RATIO, [-_SLOPE_STEP, _SLOPE_STEP]))
    network = model.network(float(floored_temperature(np.array(T), float(model.description["temperature_floor"]))), T_e)
    rates, sources, satellites = network.rates, network.recombination, slice(levels - CORE)

    outer = _outer_states(network)
    branching = outer.probabilities(rates[CORE:, :CORE])
    feed = outer.populations(sources[CORE:])[satellites]
    residence = outer.populations(np.eye(len(branching), levels - CORE)).diagonal()
    coupling = model.description["weight"][0] * (rates[0, 1] + rates[0, CORE:] @ branching[:, 1])
    return {
        "log_recombination": _log(core_recombination(network))[:, :-2],
        "log_coupling": _log(coupling),
        "log_feed": _log(feed[:, :-2]),
        "log_branching": _log(branching[satellites]),
        "log_residence": _log(residence),
        "log_exit": _log(network.exit[:levels]),
        "slope": np.log(feed[:, -1] / feed[:, -2]) / (2 * _SLOPE_STEP),
    }


def flushed(values: Array) -> Array:
    return values * (values > _FLUSH)


def _log(values: Array) -> Array:
    """The logarithm, finite where the value has underflowed."""
    return np.log(values + np.finfo(float).tiny)
