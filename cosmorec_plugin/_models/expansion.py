"""The expansion and the gas: the Friedmann equation, with CAMB's conventions for neutrinos and dark energy."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly
from scipy.special import roots_genlaguerre

from .. import constants as c
from .._base import validation as check
from .._base.fields import Model, Step, between, function, number
from .._base.types import Array
from ..errors import InputError, SolverError
from .compiled import friedmann
from .functions import OfRedshift, call_on_redshifts

STANDARD_NNU = 3.044
ONLY_IN_H = "H0", "nnu", "mnu", "omk", "w", "wa"
"""These act through the Friedmann equation alone."""
_MOMENTA, _laguerre_weights = roots_genlaguerre(16, 2)
_FERMI_WEIGHTS = _laguerre_weights / (1 + np.exp(-_MOMENTA))
_NEUTRINO_SHARE = 7 / 8 * (4 / 11) ** (4 / 3)  # of the photons' density, for one that is massless
_DARK_ENERGY = Step(0.015, sized_by="curvature", wide=True)


class Universe(NamedTuple):
    """For cython_kernels/friedmann.pyx. Each density is its part of H^2 today, in 1/s^2."""

    radiation: float
    neutrino: float
    mass: float
    matter: float
    curvature: float
    total: float
    w: float
    wa: float
    quadrature: Array = np.array([_MOMENTA**2, _FERMI_WEIGHTS / (_FERMI_WEIGHTS @ _MOMENTA)])


@dataclass(frozen=True, kw_only=True)
class Expansion(Model):
    """What a host knows too, and hands to the solver. The defaults are Planck 2018's (TT,TE,EE+lowE+lensing)."""

    H0: float = number(
        67.36, check.positive, "the expansion rate today", "km/s/Mpc", trusted=(20, 150), step=Step(1e-3, 5e-3)
    )
    ombh2: float = number(0.02237, between(0), "Omega h^2 of baryons", trusted=(0.002, 0.15), step=Step(1e-7, 2e-4))
    omch2: float = number(0.12, check.real, "Omega h^2 of cold dark matter", trusted=(0, 1), step=Step(1e-5, 1e-3))
    YHe: float = number(
        0.2454, between(0, 1), "helium's mass fraction", solvable=(0, 0.9), trusted=(0, 0.6), step=Step(1e-4)
    )
    TCMB: float = number(
        2.7255, check.positive, "the temperature of the CMB today", "K", trusted=(1.5, 4.5), step=Step(5e-5)
    )
    nnu: float = number(3.044, check.real, "the effective number of neutrinos", trusted=(0, 10), step=Step(3e-3))
    mnu: float = number(
        0.06, check.real, "the mass of the one massive neutrino", "eV", trusted=(0, 5), step=Step(1e-4, 3e-3)
    )
    omk: float = number(0.0, check.real, "Omega of curvature", trusted=(-0.3, 0.3))
    w: float = number(-1.0, check.real, "dark energy's equation of state today", step=_DARK_ENERGY)
    wa: float = number(0.0, check.real, "its change: w(a) = w + wa (1 - a)", step=_DARK_ENERGY)
    hubble: OfRedshift | None = function("H from an array of z, in place of the Friedmann equation", "1/s")

    def __post_init__(self) -> None:
        """Beside `hubble` these only describe it, and a host's chain may have made them negative."""
        super().__post_init__()
        if self.hubble is None and min(self.omch2, self.nnu, self.mnu) < 0:
            for name in "omch2", "nnu", "mnu":
                check.real(name, getattr(self, name), 0)

    def _has_no_range(self, name: str) -> bool:
        """Beside `hubble`, H itself is judged, and not its late parts. A host's search for an angle tries any H0."""
        return self.hubble is not None and name in ("H0", "mnu", "omk")

    def H(self, z: ArrayLike) -> Any:
        """The expansion rate in 1/s, as a float or an array like `z`."""
        redshift = check.array("z", z, 0)
        if self.hubble is not None:
            rate = call_on_redshifts("hubble", self.hubble, redshift)
            if not (rate > 0).all():
                where = rate.argmin()
                raise InputError(
                    f"hubble gives H = {rate.flat[where]:g} at z = {redshift.flat[where]:g}; H must be > 0"
                )
            return rate[()]
        square = squared_hubble_rate(self, redshift, self.nnu, self.mnu)
        valid = np.isfinite(square) & (square > 0)
        if not valid.all():
            raise SolverError(
                f"H^2 = {np.extract(~valid, square)[0]:g} /s^2 at z = {np.extract(~valid, redshift)[0]:g} must be "
                f"positive and finite: this universe (H0 = {self.H0:g}, omk = {self.omk:g}, w = {self.w:g}, "
                f"wa = {self.wa:g}) does not expand all the way from recombination"
            )
        return np.sqrt(square)[()]


def hydrogen_density(model: Expansion) -> float:
    """Hydrogen nuclei per m^3 today."""
    return c.CRITICAL_DENSITY_100 * model.ombh2 * (1 - model.YHe) / c.HYDROGEN_MASS


def helium_ratio(model: Expansion) -> float:
    """Helium nuclei per hydrogen nucleus."""
    return model.YHe / (1 - model.YHe) * c.HYDROGEN_MASS / c.HELIUM_MASS


def photon_density(TCMB: float) -> float:
    """Omega_gamma h^2."""
    return c.RADIATION * (TCMB * TCMB) * (TCMB * TCMB) / c.SPEED_OF_LIGHT**2 / c.CRITICAL_DENSITY_100


def _radiation(TCMB: float, nnu: float, mnu: float) -> tuple[float, float, float]:
    """The first members of a Universe. One neutrino has all the mass, and a third of the standard nnu."""
    massive, photons = min(nnu, STANDARD_NNU / 3) if mnu > 0 else 0.0, c.HUBBLE_100**2 * photon_density(TCMB)
    mass = mnu * c.ELECTRON_VOLT / c.BOLTZMANN / TCMB / ((4 / 11) ** (1 / 3) * massive**0.25) if massive else 0.0
    return photons * (1 + _NEUTRINO_SHARE * (nnu - massive)), photons * _NEUTRINO_SHARE * massive, mass


def radiation_density(TCMB: float, nnu: float, mnu: float) -> float:
    """Omega h^2 of photons and neutrinos today."""
    return friedmann.radiation_today(Universe(*_radiation(TCMB, nnu, mnu), 0, 0, 0, -1, 0)) / c.HUBBLE_100**2


def _universe(model: Expansion, nnu: float, mnu: float) -> Universe:
    today, matter = model.H0 / 100 * c.HUBBLE_100, (model.ombh2 + model.omch2) * c.HUBBLE_100**2
    return Universe(
        *_radiation(model.TCMB, nnu, mnu), matter, model.omk * today * today, today * today, model.w, model.wa
    )


def squared_hubble_rate(model: Expansion, z: Array, nnu: float, mnu: float) -> Array:
    """In 1/s^2, with these neutrinos in place of the model's. Dark energy makes up the rest."""
    return friedmann.squared_rate(_universe(model, nnu, mnu), np.asarray(z, float, order="C"))


def log_hubble_at(model: Expansion, log_a: Array) -> Array:
    """Beyond a = 1, today's value holds."""
    found = None
    if model.hubble is None and type(model).H is Expansion.H:  # the same, with fewer calls to NumPy
        found = friedmann.log_rate(_universe(model, model.nnu, model.mnu), log_a)
    return np.log(model.H(np.maximum(np.expm1(-log_a), 0))) if found is None else found


def radiation_share(log_hubble: PPoly) -> float:
    """Radiation's share of the density at the first knot of ln H(ln a), from d ln H/d ln a = -(3 + share)/2."""
    return float(np.clip(-2 * log_hubble(log_hubble.x[0], 1) - 3, 1e-3, 1 - 1e-12))


def continued_log_hubble(log_hubble: PPoly, log_a: Array) -> Array:
    """Before the first knot, ln H goes on as matter and radiation with the same slope."""
    first = log_hubble.x[0]
    early, share = np.maximum(first - log_a, 0), radiation_share(log_hubble)
    return log_hubble(np.maximum(log_a, first)) + (2 * early + 0.5 * np.log1p((1 - share) * np.expm1(-early)))
