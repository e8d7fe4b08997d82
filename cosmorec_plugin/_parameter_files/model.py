"""A cosmology as a file gives it, which may have more massive neutrinos than `Cosmology` has names for."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .._base.types import Array
from .._models.expansion import STANDARD_NNU, photon_density, radiation_density, squared_hubble_rate
from ..adapters._cosmorec import with_annihilation
from ..cosmology import Cosmology
from ..errors import InputError
from ..settings import Settings

STANDARD_SHARE = STANDARD_NNU / 3
"""The share of nnu that the one massive neutrino of a Cosmology has."""
COLD_TEMPERATURE = (4 / 11) ** (1 / 3)
"""T_nu/T_gamma of a neutrino that adds 1 to nnu."""
USE_HOST = "`run` follows it where the host reads the file: pip install 'cosmorec_plugin[{}]'"

_SHARE_TOLERANCE = 2e-3  # covers nnu = 3.046 and CLASS's T_ncdm; H then differs by under 1e-5 for mnu < 1 eV
_HIGHEST_MASS = 1e9


@dataclass(frozen=True)
class Neutrino:
    """A massive Fermi-Dirac species."""

    share: float
    """Its part of nnu."""
    mass: float
    """In eV, scaled to keep m/T at the temperature of a Cosmology's massive neutrino."""

    @classmethod
    def from_density(cls, share: float, density: float, TCMB: float) -> "Neutrino":
        """The species with this Omega h^2 today. One that has less than its radiation's is massless."""
        if density <= cls(share, 0).density(TCMB):
            return cls(share, 0)
        if density > cls(share, _HIGHEST_MASS).density(TCMB):
            raise InputError(f"No neutrino that adds {share:g} to nnu has a density Omega h^2 = {density:g}")
        return cls(share, brentq(lambda mass: cls(share, mass).density(TCMB) - density, 0, _HIGHEST_MASS, maxiter=500))

    def density(self, TCMB: float) -> float:
        """Omega h^2 today."""
        standard = radiation_density(TCMB, STANDARD_SHARE, self.mass) - photon_density(TCMB)
        return standard * self.share / STANDARD_SHARE


@dataclass(frozen=True)
class _ManyNeutrinos:
    """H(z) with any massive species. H^2 is linear in the densities, so each adds what its mass alone would add."""

    cosmology: Cosmology
    neutrinos: tuple[Neutrino, ...]

    def __repr__(self) -> str:
        species = ", ".join(f"({each.share:.8g}, {each.mass:.8g})" for each in self.neutrinos)
        return f"the Friedmann equation with massive neutrinos of (share of nnu, mass in eV) = {species}"

    def __call__(self, z: Array) -> Array:
        square = functools.partial(squared_hubble_rate, self.cosmology, z)
        self.cosmology.H(z)  # refuses a universe that does not expand, with the cause
        with np.errstate(all="ignore"):
            massless = square(STANDARD_SHARE, 0)
            gain = sum(each.share * (square(STANDARD_SHARE, each.mass) - massless) for each in self.neutrinos)
            return np.sqrt(square(self.cosmology.nnu, 0) + gain / STANDARD_SHARE)


def massive_neutrinos(cosmology: Cosmology) -> tuple[Neutrino, ...]:
    if isinstance(cosmology.hubble, _ManyNeutrinos):
        return cosmology.hubble.neutrinos
    share = min(cosmology.nnu, STANDARD_SHARE) if cosmology.mnu else 0
    return (Neutrino(share, cosmology.mnu * (STANDARD_SHARE / share) ** 0.25),) if share else ()


@dataclass
class Model:
    values: dict[str, Any] = field(default_factory=dict)
    """Keywords for Cosmology."""
    neutrinos: list[Neutrino] | None = None
    """If given, they stand in place of mnu. Their shares are part of nnu."""
    notes: list[str] = field(default_factory=list)
    """What the user should know about the conversion."""
    warnings: list[str] = field(default_factory=list)
    """Where it departs from what the file asks."""
    settings: Settings | str | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    """Fields of Settings that the file's physics needs."""
    annihilation: float = 0.0
    """CosmoRec's f_ann, in eV/s."""

    def warn(self, ini: Any, key: str, cause: str) -> None:
        self.warnings.append(str(ini.error(key, cause)))

    def cosmology(self, overrides: dict[str, Any]) -> Cosmology:
        cosmology = with_annihilation(Cosmology(**self.values | overrides), self.annihilation)
        if self.neutrinos is None or "mnu" in overrides:
            return cosmology
        massive = tuple(each for each in self.neutrinos if each.mass > 0 and each.share > 0)
        share = sum(each.share for each in massive)
        if cosmology.nnu < share * (1 - 1e-12):
            raise InputError(f"nnu = {cosmology.nnu:g} is less than the {share:g} of the file's massive neutrinos")
        cosmology = dataclasses.replace(cosmology, mnu=sum(each.mass * each.share for each in massive) / STANDARD_SHARE)
        if not massive or (len(massive) == 1 and abs(share / STANDARD_SHARE - 1) < _SHARE_TOLERANCE):
            return cosmology
        return dataclasses.replace(cosmology, hubble=_ManyNeutrinos(cosmology, massive))
