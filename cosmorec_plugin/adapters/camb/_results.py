"""The methods of CAMB's results that need more from a model than its slots can give."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import constants as c
from ..._abi.camb_library import camb
from ..._base.signals import losing_no_signal
from ..._base.types import Array
from ..._engine.compiled import camb as callbacks
from ...history import History
from ._derived import checking_last_scattering, warning_of_the_fit
from ._model import KEPT_RUN, CosmoRecPlugin, run_of
from ._nesting import stopping_at_the_background

_TIED = 1e-6  # K, in a T_b: CAMB's threshold, and room for the ringing of its spline
_STEP = 1.00001  # in 1 + z


def wrap_results() -> None:
    data, config = camb.CAMBdata, type(camb.config)
    config.check_global_error = _raising_what_escaped(config.check_global_error)
    data.f_get_zstar = _raising_failures(data.f_get_zstar)
    data.calc_background = _background_only(data.calc_background)
    data.cosmomc_theta = warning_of_the_fit(data.cosmomc_theta)
    data.get_derived_params = checking_last_scattering(data.get_derived_params)
    data.get_background_time_evolution = _with_true_gas(data.get_background_time_evolution)
    data.copy = data.__copy__ = _with_kept_run(data.copy)
    for name in "set_params", "calc_background_no_thermo":
        setattr(data, name, _without_history(getattr(data, name)))
    for name in "set_params", "calc_background_no_thermo", "calc_background", "calc_transfers", "calc_power_spectra":
        setattr(data, name, losing_no_signal()(_starting_anew(getattr(data, name))))


def _raising_what_escaped(check: Callable[..., None]) -> Callable[..., None]:
    """Ctrl-C, SystemExit and a signal handler's exception have to wait until Fortran has returned."""

    @functools.wraps(check)
    def checked(config: Any, *arguments: Any, **keywords: Any) -> None:
        if not callbacks.escaped:
            return check(config, *arguments, **keywords)
        config.global_error_flag = 0
        raise callbacks.escaped.pop()

    return checked


def _raising_failures(get_zstar: Callable[..., float]) -> Callable[..., float]:
    """The search for thetastar does not look at CAMB's error flag, and would go on with a meaningless z_star."""

    @functools.wraps(get_zstar)
    def checked(self: Any, *arguments: Any) -> float:
        z_star = get_zstar(self, *arguments)
        if isinstance(model := self.Params.Recomb, CosmoRecPlugin) and run_of(self) is None:
            if not callbacks.escaped and (failure := model._setup.failure):
                camb.config.global_error_flag = 0  # the search's own complaint may have replaced our message
                raise camb.CAMBError(failure.message)
            camb.config.check_global_error()
        return z_star

    return checked


def _background_only(calculate: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(calculate)
    def marked(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with stopping_at_the_background(self):
            return calculate(self, *arguments, **keywords)

    return marked


def _starting_anew(calculate: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(calculate)
    def started(self: Any, params: Any = None, *arguments: Any, **keywords: Any) -> Any:
        if params is not None:
            vars(self).pop(KEPT_RUN, None)
        return calculate(self, params, *arguments, **keywords)

    return started


def _with_kept_run(copy: Callable[[Any], Any]) -> Callable[[Any], Any]:
    @functools.wraps(copy)
    def copied(self: Any) -> Any:
        other = copy(self)
        if KEPT_RUN in vars(self):
            vars(other)[KEPT_RUN] = vars(self)[KEPT_RUN]
        return other

    return copied


def _without_history(take_parameters: Callable[..., Any]) -> Callable[..., Any]:
    """These copy the parameters, with any history that they hold, and solve nothing."""

    @functools.wraps(take_parameters)
    def forgetting(self: Any, *arguments: Any, **keywords: Any) -> Any:
        result = take_parameters(self, *arguments, **keywords)
        if isinstance(model := self.Params.Recomb, CosmoRecPlugin):
            model._forget_run()
        return result

    return forgetting


def _with_true_gas(get_evolution: Callable[..., Any]) -> Callable[..., Any]:
    """CAMB holds the X_e and T_b that give the true opacity and sound speed. Report the gas's own.

    Where a T_b is within 1e-8 K of TCMB, CAMB leaves out the Compton heat, and then no T_b gives it the true sound
    speed. The photons' pressure rules there, so its own value does no harm. The true one is reported.
    """

    @functools.wraps(get_evolution)
    def corrected(self: Any, eta: Any, vars: Any = camb.model.background_names, format: str = "dict") -> Any:
        result = get_evolution(self, eta, vars, format)
        run, names = run_of(self), [vars] if isinstance(vars, str) else list(vars)
        if run is None or not {"x_e", "T_b", "cs2b"} & set(names):
            return result
        z = np.maximum(self.redshift_at_conformal_time(np.clip(np.atleast_1d(eta), 1e-3, self.tau0)), 0)
        for column, name in enumerate(names):
            values = result[name] if format == "dict" else result[:, column]
            if name == "T_b":
                values[:] = run.history.Te(z)
            elif name == "cs2b":
                is_tied = np.abs(run.history.Te(z) / (1 + z) - self.Params.TCMB) < _TIED
                values[is_tied] = _sound_speed(run.history, z[is_tied])
            elif name == "x_e":
                held = np.array([run.scattering_electrons(a) for a in 1 / (1 + z)])
                values -= (1 - run.history.Xe(z) / held) * np.minimum(values, held)  # The rest is reionization's.
        return result

    return corrected


def _sound_speed(history: History, z: Array) -> Array:
    """Its square, (kT/mu)(1 - dlnT/dlna / 3), with the particles counted as CAMB counts them."""
    YHe = history.cosmology.YHe
    particles = 1 - 0.75 * YHe + (1 - YHe) * history.Xe(z)
    cooling = np.log(history.Te((1 + z) * _STEP - 1) / history.Te(z)) / np.log(_STEP)
    return (1 + cooling / 3) * c.BOLTZMANN * history.Te(z) * particles / (camb.constants.m_p * c.SPEED_OF_LIGHT**2)
