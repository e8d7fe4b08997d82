"""The options of one model, and the solve that CAMB's Init asks for."""

import ctypes
import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import constants as c
from ..._abi.camb_library import camb
from ..._base import cautions
from ..._base.forks import cached_property
from ..._base.signals import let_through
from ..._base.types import Array
from ..._engine.compiled import camb as callbacks
from ..._models.varying_constants import drifts
from ..._slopes.neighbours import solved
from ...cosmology import Cosmology
from ...errors import CosmoRecPluginError, SolverError
from ...history import History
from ...settings import Settings
from ...solver import solve
from .. import _options
from .._loans import cosmology_of_host, detached, lent_hubble
from .._view import HostView, has_new_physics, view_of
from ._accuracy import refine
from ._cautions import host_cautions
from ._nesting import keeping_the_active_run, stops_at_the_background
from ._reionization import reionization_cautions

_EV_PER_OMEGA_NU = camb.constants.neutrino_mass_fac / (3.044 / 3) ** 0.75  # the solve takes H from CAMB, and not mnu
_LONGEST_MESSAGE = 1024  # of CAMB's global_error_message
_SAHA_IONIZATION = 0.985  # Above this X_p, CAMB takes the perturbation from Saha's equation, as it does with RECFAST.

# The 21 cm line as CAMB's perturbations have it.
_HYPERFINE_FREQUENCY, _HYPERFINE_DECAY = 1420.40575e6, 2.869e-15
_HYPERFINE_LINE = {
    "decay_rate": _HYPERFINE_DECAY,
    "temperature": c.KELVIN_PER_HERTZ * _HYPERFINE_FREQUENCY,
    "depth_scale": 3
    * c.SPEED_OF_LIGHT**3
    * _HYPERFINE_DECAY
    * c.KELVIN_PER_HERTZ
    / (32 * math.pi * _HYPERFINE_FREQUENCY**2),
}


class Failure(NamedTuple):
    """What is kept of an exception. Its traceback would keep CAMB's results alive."""

    message: str
    only_this_point: bool


class Setup:
    """Checked options. A model and its copies share one, and a change of options makes a new one."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = {name: value for name, value in given.items() if value is not None}
        self.options = self._parse()
        self.failure: Failure | None = None

    def _parse(self) -> _options.Options:
        return _options.parse(self.given)

    def _cosmology(self, **host: Any) -> Cosmology:
        return cosmology_of_host(**host, **self.options.physics)

    @cached_property
    def shift_of_last_scattering(self) -> float:
        """The relative change that these options make to z_star, in Planck's cosmology."""
        return solved(self._cosmology(), Settings.preset("fast")).z_star / _standard_z_star() - 1

    def solve(self, state: callbacks.State) -> callbacks.Run | bytes:
        """The history for CAMB's present cosmology, or a message that says why there is none."""
        try:
            if camb.config.FeedbackLevel > 0:  # CAMB's log has been asked for
                print(_options.announcement(self.options.settings, self.options.physics), flush=True)
            results = camb.CAMBdata.from_address(state.address)
            parameters = results.Params
            cosmology = self._cosmology(
                **(background := _background(parameters)), hubble=lent_hubble(lambda z: _hubble(state, z))
            )
            has_perturbations = not (state.wants_z_star_only or stops_at_the_background(results))
            with keeping_the_active_run(has_perturbations):
                history = detached(solve(cosmology, self.options.settings))
            if parameters.Evolve_delta_xe and _saha_redshift(view_of(history)) == 0:
                raise SolverError(f"Evolve_delta_xe needs hydrogen to recombine, but X_p stays over {_SAHA_IONIZATION}")
            run = make_run(history, self, fingerprint(parameters, background))
            if not state.wants_z_star_only and has_new_physics(history.cosmology):
                _adapt(results, run, has_perturbations)
            return run
        except Exception as error:
            let_through(error)
            cause = str(error) if isinstance(error, CosmoRecPluginError) else repr(error)
            self.failure = Failure(f"cosmorec_plugin: {cause}", isinstance(error, SolverError))
            return self.failure.message.encode("ascii", "backslashreplace")[:_LONGEST_MESSAGE]


@functools.cache
def _standard_z_star() -> float:
    return solve(Cosmology(), "fast").z_star


def _adapt(results: Any, run: callbacks.Run, has_perturbations: bool) -> None:
    """Fit CAMB's run to new physics, and warn of what cannot be."""
    history, parameters = run.history, results.Params
    doubts = host_cautions(parameters, history) | reionization_cautions(results, history)
    if has_perturbations and parameters.WantCls and parameters.Want_CMB:
        limited, unresolved = refine(results, history)
        doubts |= unresolved
        if limited is not None:
            per_electron = c.THOMSON * c.MEGAPARSEC * view_of(history).hydrogen_density * np.exp(-2 * limited.log_a)
            run.scatter_with(limited.log_a, np.log(limited.opacity / per_electron))
    cautions.issue(doubts)


def _background(parameters: Any) -> dict[str, float]:
    """The keywords for Cosmology."""
    values = {name: getattr(parameters, name) for name in ("H0", "ombh2", "omch2", "YHe", "TCMB", "omk")}
    energy = parameters.DarkEnergy
    values |= {name: getattr(energy, name) for name in ("w", "wa") if hasattr(energy, name)}
    return {**values, "nnu": parameters.N_eff, "mnu": parameters.omnuh2 * _EV_PER_OMEGA_NU}


def fingerprint(parameters: Any, background: dict[str, float] | None = None) -> tuple[Any, ...]:
    """What a history depends on, among the numbers of the parameters."""
    energy = parameters.DarkEnergy
    numbers = (getattr(energy, name) for name, kind, *_ in energy.get_all_fields() if kind is ctypes.c_double)
    return type(energy), *(background or _background(parameters)).values(), *(each for each in numbers if each == each)


def _hubble(state: callbacks.State, z: Array) -> Array:
    return state.hubble(z, c.SPEED_OF_LIGHT / c.MEGAPARSEC)


def make_run(history: History, setup: Setup | None = None, parameters: tuple[Any, ...] | None = None) -> callbacks.Run:
    view, cosmology = view_of(history), history.cosmology
    values = [view.columns[name] for name in callbacks.COLUMNS]
    constants = {
        "drifts": drifts(cosmology),
        "thomson": (cosmology.alpha_ratio / cosmology.me_ratio) ** 2,
        "TCMB": cosmology.TCMB,
        "hydrogen_density": view.hydrogen_density,
        "early_thomson_slope": view.early_thomson_slope,
        "ionization_temperature": c.HYDROGEN_IONIZATION * c.KELVIN_PER_HERTZ,
        "thermal_density": c.THERMAL_DENSITY * c.REDUCED_MASS_RATIO**1.5,
        "saha_redshift": _saha_redshift(view),
        "line": _HYPERFINE_LINE,
        "compton_rate": c.COMPTON_RATE * cosmology.TCMB**4,
        "YHe": cosmology.YHe,
    }
    run = callbacks.Run(history, np.ascontiguousarray(view.log_a), values, constants)
    run.made_for = setup, parameters
    return run


def _saha_redshift(view: HostView) -> float:
    """Where X_p first falls to _SAHA_IONIZATION, or zero if it never does."""
    excess = view.columns["hydrogen_logit"] - math.log(_SAHA_IONIZATION / (1 - _SAHA_IONIZATION))
    after = int((excess < 0).argmax())
    if after == 0:
        return 0.0
    pair = [after, after - 1]
    return max(math.expm1(-np.interp(0, excess[pair], view.log_a[pair])), 0.0)
