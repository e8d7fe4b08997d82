"""The places in CAMB's Python layer that need more from a model than its slots can give.

Each wrapper acts only where the model is ours.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _options
from . import _default
from ._files import reading_our_models
from ._host import camb
from ._model import CosmoRec, CosmoRecPlugin


def wrap_camb() -> None:
    camb.CAMBparams.Recomb = _OwnedModel(vars(camb.CAMBparams)["Recomb"])
    data = camb.CAMBdata
    data.f_get_zstar = _raising_failures(data.f_get_zstar)
    data.get_background_time_evolution = _with_true_gas(data.get_background_time_evolution)
    for name in "set_params", "calc_background_no_thermo":
        setattr(data, name, _without_history(getattr(data, name)))
    _default.wrap_constructors()
    functions: dict[str, Callable[..., Any]] = {"read_ini": reading_our_models, "run_ini": _default.warning_of_recfast}
    functions["set_params_cosmomc"] = _keeping_the_model
    if not hasattr(camb.recombination.RecombinationModel, "set_params"):
        functions["set_params"] = _passing_options
    for name, wrap in functions.items():
        wrapped = wrap(getattr(camb, name))
        for module in camb, camb.camb:
            setattr(module, name, wrapped)
    if camb.baseconfig.F2003Class._class_names["CosmoRec"] is CosmoRec:  # CAMB was built without the C++ code
        camb.recombination.CosmoRec = CosmoRec


class _OwnedModel:
    """`parameters.Recomb` is a bare pointer into the parameters. Ours keeps them alive, and knows when it is stale.

    Otherwise `camb.get_results(parameters).Params.Recomb.Xe(z)` would read memory that has been freed.
    """

    def __init__(self, field: Any) -> None:
        self._field = field

    def __get__(self, parameters: Any, owner: type | None = None) -> Any:
        model = self._field.__get__(parameters, owner)
        if isinstance(model, CosmoRecPlugin):
            model._look_up, model._owner = functools.partial(self._field.__get__, parameters, owner), parameters
        return model

    def __set__(self, parameters: Any, model: Any) -> None:
        """CAMB frees the old model before it copies the new one, which may be the same."""
        self._field.__set__(parameters, model.copy() if isinstance(model, CosmoRecPlugin) else model)


def _without_history(take_parameters: Callable[..., Any]) -> Callable[..., Any]:
    """These copy the parameters, with any history that they hold, and solve nothing."""

    @functools.wraps(take_parameters)
    def forgetting(self: Any, *arguments: Any, **keywords: Any) -> Any:
        result = take_parameters(self, *arguments, **keywords)
        if isinstance(model := self.Params.Recomb, CosmoRecPlugin):
            model._forget_run()
        return result

    return forgetting


def _passing_options(set_params: Callable[..., Any]) -> Callable[..., Any]:
    """Before CAMB 2, it hands no keywords to the recombination model."""

    @functools.wraps(set_params)
    def passing(cp: Any = None, verbose: bool = False, **keywords: Any) -> Any:
        cp = camb.CAMBparams() if cp is None else cp
        cp.set_classes(recombination_model=keywords.pop("recombination_model", None))
        if isinstance(model := cp.Recomb, CosmoRecPlugin):
            ours = [name for name in keywords if model._is_option(name) or _options.is_option(name)]
            model.set_params(**{name: keywords.pop(name) for name in ours})
        return set_params(cp, verbose, **keywords)

    return passing


def _keeping_the_model(set_params_cosmomc: Callable[..., Any]) -> Callable[..., Any]:
    """It sets an option of RECFAST's on whatever model it finds."""

    @functools.wraps(set_params_cosmomc)
    def keeping(*arguments: Any, **keywords: Any) -> Any:
        given = inspect.signature(set_params_cosmomc).bind(*arguments, **keywords).arguments
        if _default.model is not None and given.get("inpars") is None:
            return keeping(**given | {"inpars": camb.CAMBparams()})
        start = given.get("inpars")
        if start is None or not isinstance(start.Recomb, CosmoRecPlugin):
            return set_params_cosmomc(*arguments, **keywords)
        model, start.Recomb = start.Recomb.copy(), camb.recombination.Recfast()
        try:
            return set_params_cosmomc(*arguments, **keywords)
        finally:
            start.Recomb = model

    return keeping


def _raising_failures(get_zstar: Callable[..., float]) -> Callable[..., float]:
    """The search for thetastar does not look at CAMB's error flag, and would go on with a meaningless z_star."""

    @functools.wraps(get_zstar)
    def checked(self: Any, *arguments: Any) -> float:
        z_star = get_zstar(self, *arguments)
        model = self.Params.Recomb
        if isinstance(model, CosmoRecPlugin) and model._run is None:
            camb.config.global_error_flag = 0
            failure = model._setup.failure
            raise camb.CAMBError(failure.message if failure else camb.config.global_error_message())
        return z_star

    return checked


def _with_true_gas(get_evolution: Callable[..., Any]) -> Callable[..., Any]:
    """CAMB holds the X_e and T_b that give the true opacity and sound speed. Report the gas's own."""

    @functools.wraps(get_evolution)
    def corrected(self: Any, eta: Any, vars: Any = camb.model.background_names, format: str = "dict") -> Any:
        result = get_evolution(self, eta, vars, format)
        model, names = self.Params.Recomb, [vars] if isinstance(vars, str) else list(vars)
        run = model._run if isinstance(model, CosmoRecPlugin) else None
        if run is None or not {"x_e", "T_b"} & set(names):
            return result
        z = np.maximum(self.redshift_at_conformal_time(np.clip(np.atleast_1d(eta), 1e-3, self.tau0)), 0)
        for column, name in enumerate(names):
            values = result[name] if format == "dict" else result[:, column]
            if name == "T_b":
                values[:] = model.Te(z)
            elif name == "x_e":
                held = np.array([run.scattering_electrons(a) for a in 1 / (1 + z)])
                values -= (1 - model.Xe(z) / held) * np.minimum(values, held)  # The rest is reionization's.
        return result

    return corrected
