"""The result of a solve."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from . import _validation as check
from ._solution import Solution
from ._types import Array
from .cosmology import Cosmology
from .settings import Settings, _describe

__all__ = ["History"]

_IONS = ("HI", "HII", "HeI", "HeII", "HeIII")


class History:
    """A recombination history, as `solve` returns it. There is no reionization.

    Methods of z take a number or an array of any z >= 0, and return the same. Abundances are per hydrogen nucleus.
    """

    def __init__(self, cosmology: Cosmology, settings: Settings, solution: Solution, versions: dict[str, str]) -> None:
        """Private: get a History from `solve` or `History.load`."""
        self._cosmology, self._settings, self._solution, self._versions = cosmology, settings, solution, versions

    @property
    def cosmology(self) -> Cosmology:
        return self._cosmology

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the `package` and of the atomic `tables` that made this history."""
        return dict(self._versions)

    def __repr__(self) -> str:
        return f"<History: ombh2={self.cosmology.ombh2:g}, YHe={self.cosmology.YHe:g}, {_describe(self.settings)}>"

    def _column(self, name: str, z: ArrayLike) -> Array:
        log_a = -np.log1p(check.array("z", z, 0))
        return self._solution.curve(name)(np.maximum(log_a, self._solution.log_a[0]))

    def Xe(self, z: ArrayLike) -> Any:
        """Free electrons per hydrogen nucleus."""
        return np.exp(self._column("ln_xe", z))

    def Te(self, z: ArrayLike) -> Any:
        """The temperature of the electrons and the gas, in K."""
        return np.exp(self._column("ln_te_ratio", z)) * self.cosmology.TCMB * (1 + np.asarray(z, dtype=float))

    def ion(self, name: str, z: ArrayLike) -> Any:
        """The abundance of `HI`, `HII`, `HeI`, `HeII` or `HeIII`."""
        if name not in _IONS:
            raise check.unknown_name("ion", name, _IONS)
        if name in ("HI", "HII"):
            return expit((1 if name == "HII" else -1) * self._column("hydrogen_logit", z))
        helium, logit = self.cosmology._helium_ratio, self._column("helium_logit", z)
        if name == "HeI":
            return helium * expit(-logit)
        return helium * expit(logit) * expit((1 if name == "HeIII" else -1) * self._column("helium_iii_logit", z))
