"""The cosmological model: the background, and any physics beyond the standard model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _validation as check
from . import constants as c
from ._expansion import squared_hubble_rate
from ._types import Array
from .deposition import Deposition
from .errors import InputError, SolverError

__all__ = ["Cosmology"]

# The numbers that a host knows nothing about. An adapter takes them beside the host's own, and a chain can sample them.
_NEW_PHYSICS = (
    "alpha_ratio",
    "me_ratio",
    "A2s1s_ratio",
    "p_ann",
    "decay_fraction",
    "decay_rate",
    "clumping_b",
    "clumping_delta1",
    "clumping_delta2",
    "clumping_f2",
)
# The inputs of the same kind that are lists, tables or functions.
_NEW_PHYSICS_OBJECTS = ("injection", "deposition", "zones", "xe_control_z", "xe_control", "xe_change")

_POSITIVE = ("H0", "TCMB", "alpha_ratio", "me_ratio", "clumping_delta1", "clumping_delta2")
_NON_NEGATIVE = ("ombh2", "omch2", "nnu", "mnu", "A2s1s_ratio", "p_ann", "decay_rate", "clumping_b")
_FRACTIONS = ("YHe", "decay_fraction", "clumping_f2")
_MOST_ZONES = 100
_MOST_CONTROL_POINTS = 1000


@check.strict_keywords
@dataclass(frozen=True, kw_only=True)
class Cosmology:
    """A cosmological model, under CAMB's names. The defaults are Planck 2018's (TT,TE,EE+lowE+lensing)."""

    H0: float = 67.36
    """km/s/Mpc."""
    ombh2: float = 0.02237
    omch2: float = 0.12
    YHe: float = 0.2454
    """Helium mass fraction."""
    TCMB: float = 2.7255
    """K."""
    nnu: float = 3.044
    mnu: float = 0.06
    """eV, in one massive neutrino."""
    omk: float = 0.0
    w: float = -1.0
    wa: float = 0.0
    hubble: Callable[[Array], ArrayLike] | None = None
    """H in 1/s from an array of z. It replaces the Friedmann equation."""

    alpha_ratio: float = 1.0
    """The fine-structure constant at recombination, over its value today."""
    me_ratio: float = 1.0
    """The electron mass at recombination, over its value today."""
    A2s1s_ratio: float = 1.0
    """A factor on hydrogen's 2s-1s two-photon decay rate."""

    p_ann: float = 0.0
    """Annihilation: a power p_ann rho_dm^2 c^4 per volume, with p_ann in cm^3/s/GeV."""
    decay_fraction: float = 0.0
    """Decay: the share of the dark matter's rest energy that is released in the end."""
    decay_rate: float = 0.0
    """The inverse lifetime of that share, in 1/s."""
    injection: Callable[[float, float, float], float | Sequence[float]] | None = None
    """Power in W/m^3 from (z, x_e, T_e): one number, or (heat, ionization, excitation) as deposited."""
    deposition: Deposition | None = None
    """How injected power is shared out. By default (1 + 2 x_p)/3 is heat, and the rest is split evenly."""

    clumping_b: float = 0.0
    """Variance of the baryon density in the three-zone model. The other defaults are Jedamzik & Pogosian's M1."""
    clumping_delta1: float = 0.1
    clumping_delta2: float = 1.0
    clumping_f2: float = 1 / 3
    zones: Sequence[Sequence[float]] = ()
    """Any other clumping, as pairs of (density over the mean, volume fraction)."""

    xe_control_z: Sequence[float] = ()
    """Redshifts, in rising order, for `xe_control`. The first and last are anchors, where X_e is unchanged."""
    xe_control: Sequence[float] = ()
    """dX_e/X_e at the inner redshifts of `xe_control_z`."""
    xe_change: Callable[[Array], ArrayLike] | None = None
    """dX_e/X_e from an array of z."""

    def __post_init__(self) -> None:
        for name in _POSITIVE:
            self._store(name, check.positive(name, getattr(self, name)))
        for names, low, high in (_NON_NEGATIVE, 0, math.inf), (_FRACTIONS, 0, 1):
            for name in names:
                self._store(name, check.real(name, getattr(self, name), low, high))
        for name in "omk", "w", "wa":
            self._store(name, check.real(name, getattr(self, name)))
        for name in "hubble", "injection", "xe_change":
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} must be a function, not {getattr(self, name)!r}")
        if not (self.deposition is None or isinstance(self.deposition, Deposition)):
            raise InputError(f"deposition must be a Deposition, not {self.deposition!r}")
        if self.decay_fraction > 0 and self.decay_rate == 0:
            raise InputError(f"decay_fraction = {self.decay_fraction:g} needs a positive decay_rate")
        if not _all_unset(self.zones):
            self._check_zones()
        if not _all_unset(self.xe_control_z, self.xe_control):
            self._check_control_points()

    def _store(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _check_zones(self) -> None:
        zones = check.array("zones", self.zones, 0)
        if zones.size:
            if zones.ndim != 2 or zones.shape[1] != 2 or len(zones) > _MOST_ZONES:
                raise InputError(f"zones must be at most {_MOST_ZONES} pairs of (density, volume fraction)")
            if self.clumping_b:
                raise InputError("Give zones or clumping_b, not both")
            for quantity, total in ("volume fractions", zones[:, 1].sum()), ("masses", zones[:, 0] @ zones[:, 1]):
                if abs(total - 1) > 1e-6:
                    raise InputError(f"The {quantity} of zones add up to {total:.7g}, and must add up to 1")
        self._store("zones", tuple(map(tuple, zones.tolist())) if zones.size else ())

    def _check_control_points(self) -> None:
        z, change = check.array("xe_control_z", self.xe_control_z, 0), check.array("xe_control", self.xe_control)
        if z.size or change.size:
            check.ascending("xe_control_z", z)
            if change.shape != (z.size - 2,) or not 0 < change.size <= _MOST_CONTROL_POINTS:
                raise InputError(
                    f"xe_control needs one value for each inner point of xe_control_z (1 to {_MOST_CONTROL_POINTS}): "
                    f"there are {z.size - 2} inner points and {change.size} values"
                )
        self._store("xe_control_z", tuple(z.tolist()))
        self._store("xe_control", tuple(change.tolist()))

    def H(self, z: ArrayLike) -> Any:
        """The expansion rate in 1/s, as a float or an array like `z`."""
        redshift = check.array("z", z, 0)
        if self.hubble is not None:
            rate = _call_on_redshifts("hubble", self.hubble, redshift)
            if not (rate > 0).all():
                where = rate.argmin()
                raise InputError(
                    f"hubble gives H = {rate.flat[where]:g} at z = {redshift.flat[where]:g}; H must be > 0"
                )
            return rate[()]
        with np.errstate(all="ignore"):
            square = squared_hubble_rate(
                redshift, H0=self.H0, matter=self.ombh2 + self.omch2, TCMB=np.float64(self.TCMB), nnu=self.nnu,
                mnu=self.mnu, omk=self.omk, w=self.w, wa=self.wa,
            )  # fmt: skip
        valid = np.isfinite(square) & (square > 0)
        if not valid.all():
            raise SolverError(
                f"H^2 = {np.extract(~valid, square)[0]:g} /s^2 at z = {np.extract(~valid, redshift)[0]:g} must be "
                f"positive and finite: this universe (H0 = {self.H0:g}, omk = {self.omk:g}, w = {self.w:g}, "
                f"wa = {self.wa:g}) does not expand all the way from recombination"
            )
        return np.sqrt(square)[()]

    @property
    def _hydrogen_density(self) -> float:
        """Hydrogen nuclei per m^3 today."""
        return c.CRITICAL_DENSITY_100 * self.ombh2 * (1 - self.YHe) / c.HYDROGEN_MASS

    @property
    def _helium_ratio(self) -> float:
        """Helium nuclei per hydrogen nucleus."""
        return self.YHe / (1 - self.YHe) * c.HYDROGEN_MASS / c.HELIUM_MASS

    @property
    def _thomson_ratio(self) -> float:
        """The Thomson cross-section over its value today."""
        return (self.alpha_ratio / self.me_ratio) ** 2

    @property
    def _energy_ratio(self) -> float:
        """Every atomic energy over its value today."""
        return self.alpha_ratio**2 * self.me_ratio

    @property
    def _rate_ratio(self) -> float:
        """Every one-photon dipole rate over its value today."""
        return self.alpha_ratio**5 * self.me_ratio


def _all_unset(*lists: object) -> bool:
    return all(isinstance(each, tuple) and not each for each in lists)


def _call_on_redshifts(name: str, function: Callable[[Array], ArrayLike], z: Array) -> Array:
    """The finite values of a user's function of z. It always sees a one-dimensional array, and its own copy."""
    flat = z.flatten()
    try:
        values = np.asarray(function(flat.copy()), dtype=float)
    except (InputError, SolverError):
        raise
    except Exception as error:
        raise InputError(f"The function {name}, called on an array of z, raised {error!r}") from error
    if values.shape not in (flat.shape, ()):
        raise InputError(f"The function {name} returned shape {values.shape} for z of shape {flat.shape}")
    values = np.broadcast_to(values, flat.shape)
    if not np.isfinite(values).all():
        where = np.isfinite(values).argmin()
        raise InputError(f"The function {name} returned {values[where]} at z = {flat[where]:g}; it must be finite")
    return values.reshape(z.shape).copy()
