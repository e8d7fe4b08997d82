"""The numbers behind a History: smooth columns on a grid in ln a, and the photon field."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import PPoly

from .._base import validation as check
from .._base.deferred import Deferred
from .._base.types import Array
from .compiled import spline

COLUMNS = {
    "ln_xe": "ln X_e",
    "ln_te_ratio": "ln(T_e/T_gamma)",
    "ln_hubble": "ln H, with H in 1/s",
    "hydrogen_logit": "ln(X_p/X_1s)",
    "helium_logit": "ln((X_HeII + X_HeIII)/X_HeI)",
    "helium_iii_logit": "ln(X_HeIII/X_HeII)",
    "ln_2s": "ln X_2s",
    "ln_2p": "ln X_2p",
    "ln_2_singlet_p": "ln of the fraction of helium in 2^1P",
    "ln_2_triplet_p": "ln of the fraction of helium in 2^3P",
    # How the network answers a change of state, with the transfer held fixed. A host that integrates the rate equations
    # itself, or perturbs them, needs these. For either species, with x its ionized fraction and 0 for this solution,
    #   dx/dln a = (dx0/dln a) eta - rate (xi - eta),   eta = (1 - x)/(1 - x0),
    #   xi = (x_e x)/(x_e0 x0) (the recombination coefficient at T_e, over that at T_e0).
    "ln_hydrogen_rate": "ln of the recombinations that reach the ground state, per hydrogen nucleus and e-fold of a",
    "ln_helium_rate": "the same for He II -> He I, per helium nucleus",
    "rate_slope": "d ln(hydrogen_rate)/d ln T_e",
    "lyman_share": "d ln(hydrogen's net recombination rate)/d ln(Lyman-alpha escape probability)",
}
EMISSION_COLUMNS = {
    # Net rates, per nucleus of the element and e-fold of a, in the order of physics/integration/emission.pxd
    "hydrogen_descents": "from all excited levels to the ground state",
    "hydrogen_from_2s": "the part of those from 2s",
    "hydrogen_excitations": "by sources, into n = 2",
    "hydrogen_captures": "from the continuum into n = 2. This one is not net",
    "hydrogen_relayed": "the ionizations by helium's photons that the rate equations have counted",
    "helium_descents": "from all excited levels of He I to the ground state",
    "helium_from_2_singlet_p": "the part of those from 2^1P",
    "helium_from_2_triplet_p": "from 2^3P",
    "helium_from_2_singlet_s": "from 2^1S",
    "helium_excitations": "by sources, into 2^1P and 2^3P",
    "helium_ii_descents": "from all excited levels of He II to the ground state",
    "helium_ii_from_2s": "the part of those from 2s",
}
"""What the recombination radiation is made from."""
ZONE_COLUMNS = {"ln_clumping": "ln of the mean square of the electrons' density, over the square of its mean"}
"""Only for the mean of zones."""
DRIFT_COLUMNS = {"ln_alpha": "ln alpha, over today's", "ln_me": "ln m_e, over today's"}
"""Only if the constants drift."""
VARIABLES = "variables/"
"""Before the name of a source's variable, it names that column."""


class Columns(Mapping[str, Array]):
    """Those of an array with a row for each step. Most are never read."""

    def __init__(self, rows: Array, indices: Mapping[str, int]) -> None:
        self._rows, self._indices = rows, indices

    def __getitem__(self, name: str) -> Array:
        return self._rows[:, self._indices[name]]

    def __contains__(self, name: object) -> bool:
        return name in self._indices

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The Lyman-series distortion at every step on which the transfer equation was solved."""

    log_a: Array
    frequency: Array
    """Hz, on the last step. With constants that drift, the grid moves with the lines."""
    photons: Array
    """Excess photons per hydrogen nucleus and unit ln(nu), with shape (len(log_a), len(frequency))."""


@dataclass(frozen=True, eq=False)
class Solution:
    log_a: Array
    """Rising, from where the plasma is fully ionized to a = 1 or just beyond. Earlier, X_e and T_e/T_gamma are flat."""
    columns: Mapping[str, Array]
    spectrum: Spectrum | None = None
    adaptive_steps: Array | None = None
    """In ln a, if they were adaptive. They are not stored."""
    _fits: dict[str, Array] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "log_a", np.ascontiguousarray(self.log_a))

    def fit(self, values: Array) -> Array:
        """The coefficients of the spline through values on the knots."""
        return spline.coefficients(self.log_a, values)

    def _fit(self, name: str) -> Array:
        if name not in self._fits:
            self._fits[name] = self.fit(self.columns[name])
        return self._fits[name]

    def curve(self, name: str) -> PPoly:
        """A column as a function of ln a, with two continuous derivatives."""
        return PPoly.construct_fast(self._fit(name), self.log_a)

    def at(self, name: str, log_a: Array) -> Array:
        """The same curve, held at its first value before the first knot."""
        return spline.evaluate(self.log_a, self._fit(name), np.asarray(log_a, order="C"))

    def variable(self, name: str, log_a: Array) -> Any:
        if f"{VARIABLES}{name}" not in self.columns:
            known = [each.removeprefix(VARIABLES) for each in self.columns if each.startswith(VARIABLES)]
            raise check.unknown_name("variable", name, known)
        return self.at(VARIABLES + name, log_a)[()]

    def Xe(self, z: Array | float) -> Any:
        """For a z that has been checked, as is the next."""
        return self._exp_at("ln_xe", z)

    def Te(self, z: Array | float, TCMB: float) -> Any:
        return self._exp_at("ln_te_ratio", z, TCMB, redshifts=True)

    def _exp_at(self, name: str, z: Array | float, scale: float = 1.0, redshifts: bool = False) -> Any:
        """`scale` times the exponential of a column, at z >= 0, and times 1 + z if it `redshifts`."""
        z = z if isinstance(z, float) else np.asarray(z, order="C")
        return spline.at_redshift(self.log_a, self._fit(name), z, scale, redshifts)

    def lower_limit(self, exponent: Array, power: float, wanted: float) -> float | None:
        """The ln a from which the integral of a^power exp(exponent) d ln a up to today is `wanted`, if there is one.

        `exponent` is from `fit`.
        """
        return spline.lower_limit(self.log_a, exponent, power, wanted)

    def on_knots(self, log_a: Array) -> "Solution":
        return Solution(log_a, Deferred(self.columns, lambda name: self.at(name, log_a)), self.spectrum)
