"""The result of a solve."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import cautions, forks
from ._base import validation as check
from ._base.files import FilePath
from ._base.forks import cached_property
from ._base.types import Array
from ._engine.solution import Solution
from ._results import abundances, archive, citations, distortion, old_pickles, stored_form
from ._results.last_scattering import LastScattering
from .cosmology import Cosmology
from .settings import Settings, _describe

if TYPE_CHECKING:
    from ._results.radiation import Radiation

__all__ = ["History"]


def _redshift(z: ArrayLike) -> Array | float:
    return z if type(z) is float and 0 <= z < math.inf else check.array("z", z, 0)


def _log_a(z: ArrayLike) -> Array:
    return -np.log1p(check.array("z", z, 0))


class History:
    """A recombination history, as `solve` returns it. There is no reionization.

    Methods of z take a number or an array of any z >= 0, and return the same. Abundances are per hydrogen nucleus.
    """

    def __init__(
        self,
        cosmology: Cosmology,
        settings: Settings,
        solution: Solution,
        versions: dict[str, str],
        warnings: dict[str, str] | None = None,
    ) -> None:
        """Private: get a History from `solve` or `History.load`."""
        self._cosmology, self._settings, self._solution, self._versions = cosmology, settings, solution, versions
        self._warnings = warnings or {}

    @property
    def cosmology(self) -> Cosmology:
        """The cosmology that was solved."""
        return self._cosmology

    @property
    def settings(self) -> Settings:
        """The settings that it was solved with."""
        return self._settings

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the `package` and of the atomic `tables` that made this history."""
        return dict(self._versions)

    @property
    def warnings(self) -> dict[str, str]:
        """Each reason to doubt this history, under a short name."""
        return dict(self._warnings)

    def __repr__(self) -> str:
        return f"<History: ombh2={self.cosmology.ombh2:g}, YHe={self.cosmology.YHe:g}, {_describe(self.settings)}>"

    def __getstate__(self) -> dict[str, Any]:
        """Public classes, plain values and arrays, so that a pickle outlives any change to the private modules."""
        state = {
            "cosmology": self._cosmology,
            "settings": self._settings,
            "versions": self._versions,
            "warnings": self._warnings,
        }
        return state | {"format_version": archive.FORMAT_VERSION, "arrays": stored_form.solution_arrays(self._solution)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state if "format_version" in state else old_pickles.history_state(state)
        if state["format_version"] > archive.FORMAT_VERSION:
            raise archive.too_new({"written_by": state["versions"]["package"]}, "is a pickle in a later format")
        self._cosmology, self._settings, self._versions = state["cosmology"], state["settings"], state["versions"]
        self._solution, self._warnings = stored_form.solution_from(state["arrays"]), state.get("warnings", {})

    def Xe(self, z: ArrayLike) -> Any:
        """Free electrons per hydrogen nucleus."""
        return self._solution.Xe(_redshift(z))

    def Te(self, z: ArrayLike) -> Any:
        """The temperature of the electrons and the gas, in K."""
        return self._solution.Te(_redshift(z), self._cosmology.TCMB)

    def ion(self, name: str, z: ArrayLike) -> Any:
        """The abundance of `HI`, `HII`, `HeI`, `HeII` or `HeIII`."""
        return abundances.ion(self.cosmology, self._solution, name, _log_a(z))

    def population(self, level: str, z: ArrayLike) -> Any:
        """The abundance of a level of H I (`1s`, `2s`, `2p`, ... `10d`) or of He I (`1^1S`, `2^1S`, `2^3P`, ...)."""
        return abundances.population(self.cosmology, self.settings, self._solution, level, _log_a(z))

    def variable(self, name: str, z: ArrayLike) -> Any:
        """A variable of one of the cosmology's sources. With clumping, it is the mean of the zones by mass."""
        return self._solution.variable(name, _log_a(z))

    def distortion(self, z: float) -> tuple[Array, Array]:
        """The Lyman-series distortion at one redshift: frequencies in Hz, and the excess photon occupation number.

        It is zero before hydrogen starts to recombine. Once the gas is too cold for it to matter, it only redshifts.
        """
        return distortion.distortion(self.cosmology, self._solution, check.real("z", z, 0))

    @cached_property
    def _radiation(self) -> "Radiation":
        with forks.postponed():
            from ._results.radiation import Radiation

        return Radiation(self.cosmology, self.settings, self._solution)

    def radiation(self, frequency: ArrayLike, part: str | None = None) -> Any:
        """The recombination radiation today, in Jy/sr, at frequencies in Hz from 0.1 GHz to 3 THz.

        `part` selects the photons that one atom has emitted: "HI", "HeI" or "HeII".
        """
        cautions.issue(self._radiation.cautions, stacklevel=2)
        return self._radiation.intensity(frequency, part)

    @cached_property
    def _last_scattering(self) -> LastScattering:
        return LastScattering(self.cosmology, self._solution)

    def optical_depth(self, z: ArrayLike) -> Any:
        """The Thomson optical depth tau between today and z."""
        return self._last_scattering.optical_depth(check.array("z", z, 0))

    def visibility(self, z: ArrayLike) -> Any:
        """The probability per unit z that a photon last scattered at z: exp(-tau) dtau/dz."""
        return self._last_scattering.visibility(check.array("z", z, 0))

    @property
    def z_star(self) -> float:
        """The redshift at which the optical depth is 1. This is CAMB's `zstar`, not the peak of the visibility."""
        return self._last_scattering.z_star()

    @property
    def z_drag(self) -> float:
        """The redshift at which the baryons' drag depth, the integral of dtau 4 rho_gamma/(3 rho_b), is 1."""
        return self._last_scattering.z_drag()

    def citations(self) -> str:
        """BibTeX entries for the papers whose physics this history used, each under a comment that says what for.

        They follow its settings and its cosmology. The sources of the atomic data, and the host, are not among them.
        """
        return citations.bibtex(self.cosmology, self.settings)

    def save(self, path: FilePath) -> None:
        """Write the whole history to one file, for `History.load`. The file is replaced at once, or not at all."""
        stored_form.save_history(path, self.cosmology, self.settings, self._solution, self._versions, self._warnings)

    @classmethod
    def load(cls, path: FilePath) -> "History":
        """Read a history that `save` wrote, in this release or an earlier one. It gives the same numbers.

        A file cannot hold functions. In the loaded cosmology `hubble` interpolates the rates that the solve used, and
        any other function is a placeholder that raises an InputError if a new solve calls it.
        """
        return cls(*stored_form.load_history(path))
