"""The spectrum of a solution in today's units, and what may be asked of it."""

import numpy as np
from numpy.typing import ArrayLike

from ... import constants as c
from ..._base import validation as check
from ..._base.cautions import Cautions
from ..._base.types import Array
from ..._engine.compiled import spline
from ..._engine.solution import EMISSION_COLUMNS, Solution
from ..._models.expansion import hydrogen_density
from ..._models.xe_change import require_physical
from ...cosmology import Cosmology
from ...errors import InputError
from ...settings import Settings
from .axes import Axes
from .emitters import Emitters, shipped
from .gas import Gas, gas_of, rescaled_temperature
from .lyman import field_of

PARTS = "HI", "HeI", "HeII"
_LOWEST, _HIGHEST = 9e7, 3.3e12  # Hz
_HELIUM_GONE, _MOST_CYCLES = 4500.0, 0.05  # K; and photons for each hydrogen nucleus, of six
_JANSKY = 1e-26  # W/m^2/Hz


class Radiation:
    def __init__(
        self, cosmology: Cosmology, settings: Settings, solution: Solution, emitters: Emitters | None = None
    ) -> None:
        _require_emission(cosmology, solution)
        emitters = emitters or shipped(settings.radiation_line_feedback)
        gas = gas_of(cosmology, solution, emitters.axes)
        self.cautions = _warm_gas(gas, emitters.axes) | _abrupt_constants(cosmology, solution)
        field = field_of(cosmology, settings, solution, emitters.axes, gas)
        self._photons = dict(zip(PARTS, emitters.spectra(gas, field, settings.feedback_2s), strict=True))
        frequency = emitters.axes.x * (cosmology.TCMB / c.KELVIN_PER_HERTZ)
        self._ln_frequency, self._range = np.log(frequency), (max(frequency[2], _LOWEST), min(frequency[-3], _HIGHEST))
        self._unit = c.PLANCK * c.SPEED_OF_LIGHT * hydrogen_density(cosmology) / (4 * np.pi * _JANSKY)

    def intensity(self, frequency: ArrayLike, part: str | None) -> Array:
        if part is not None and (not isinstance(part, str) or part not in PARTS):
            raise check.unknown_name("part", part, PARTS)
        photons = self._photons[part] if part else np.sum(list(self._photons.values()), axis=0)
        fitted, wanted = spline.coefficients(self._ln_frequency, photons), np.log(self._checked(frequency))
        return self._unit * spline.evaluate(self._ln_frequency, fitted, np.asarray(wanted, order="C"))[()]

    def _checked(self, frequency: ArrayLike) -> Array:
        hertz, (low, high) = check.array("frequency", frequency), self._range
        if (outside := hertz[(hertz < low) | (hertz > high)]).size:
            hint = ". It is in Hz, and not in GHz: multiply by 1e9" if 0 < hertz.max() < 1e5 else ""
            raise InputError(
                f"frequency = {outside[0]:g} is outside the radiation's range, {low:.3g} to {high:.3g} Hz{hint}"
            )
        return hertz


def _require_emission(cosmology: Cosmology, solution: Solution) -> None:
    require_physical(cosmology)
    if not all(name in solution.columns for name in EMISSION_COLUMNS):
        raise InputError(
            "This history is from a release before 1.2, which did not keep the rates that the recombination radiation "
            "needs. Solve it again: solve(history.cosmology, history.settings)"
        )


def _warm_gas(gas: Gas, axes: Axes) -> Cautions:
    """Electrons that are hotter or colder than the radiation drive cycles of ionization and capture."""
    early = axes.ln_temperature[: gas.time.size] > np.log(_HELIUM_GONE)
    if (cycles := np.abs(gas.rates["hydrogen_captures"] * gas.ln_te_ratio) @ early) < _MOST_CYCLES:
        return {}
    message = (
        f"Before recombination T_e differs from the CMB's, which drives {cycles:.2g} cycles of ionization and capture "
        "in each hydrogen atom. The radiation lacks those of helium, and any that a distorted CMB drives"
    )
    return {"radiation of warm gas": message}


def _abrupt_constants(cosmology: Cosmology, solution: Solution) -> Cautions:
    """A jump of the lines leaves an edge in the photon field, which its grid blurs."""
    if "ln_me" not in solution.columns or solution.spectrum is None or solution.spectrum.log_a.size < 2:
        return {}
    log_a = solution.spectrum.log_a
    speed = -np.diff(rescaled_temperature(cosmology, solution, log_a)) / np.diff(log_a)
    if not (abrupt := (speed < 0) | (speed > 4)).any():
        return {}
    message = (
        f"The constants change so fast near z = {np.expm1(-log_a[abrupt.argmax()]):.4g} that Lyman alpha is poorly "
        "resolved. Above 1500 GHz the radiation may be wrong by tens of per cent"
    )
    return {"radiation with abrupt constants": message}
