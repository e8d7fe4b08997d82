"""The places in CAMB's Python layer that need more from a model than its slots can give.

Each wrapper acts only where the model is ours.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from ..._abi.camb_library import camb
from ...errors import InputError
from .. import _options
from .._cosmorec import CAMB_FIELDS
from . import _default, _files, _results
from ._functions import wrap_in_place
from ._model import KEPT_RUN, CosmoRec, CosmoRecPlugin, is_recfast_s, left_to_the_fork, results_of, run_of


def wrap_camb() -> None:
    camb.CAMBparams.Recomb = _OwnedModel(vars(camb.CAMBparams)["Recomb"])
    if hasattr(camb.CAMBparams, "write_ini"):
        camb.CAMBparams.write_ini = _files.writing(camb.CAMBparams.write_ini)
    _results.wrap_results()
    _default.wrap_constructors()
    functions: dict[str, Callable[..., Any]] = {
        "read_ini": lambda _: _files.read_ini,
        "run_ini": _files.running,
        "validate_ini_file": _files.validating,
        "set_params": _passing_options,
        "set_params_cosmomc": _keeping_the_model,
    }
    for name, wrap in functions.items():
        wrap_in_place(getattr(camb.camb, name), wrap)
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
        if (results := results_of(parameters)) is not None and (run := run_of(results)) is not None:
            vars(results)[KEPT_RUN] = run
        self._field.__set__(parameters, model.copy() if isinstance(model, CosmoRecPlugin) else model)


def _passing_options(set_params: Callable[..., Any]) -> Callable[..., Any]:
    """Before CAMB 2 it hands no keywords to the recombination model. It would call one of RECFAST's unknown."""

    @functools.wraps(set_params)
    def passing(cp: Any = None, verbose: bool = False, **keywords: Any) -> Any:
        theirs = {name: keywords.pop(name) for name in keywords.keys() & left_to_the_fork.get()}
        return set_params(take_ours(cp, keywords), verbose, **keywords, **theirs)

    def take_ours(cp: Any, keywords: dict[str, Any]) -> Any:
        names = {key.removeprefix("Recomb.") for key in keywords}
        had = model._setup.given if isinstance(model := getattr(cp, "Recomb", None), CosmoRecPlugin) else {}
        if not any(_options.is_option(name, had) or name in CAMB_FIELDS or is_recfast_s(name) for name in names):
            return cp
        cp = camb.CAMBparams() if cp is None else cp
        cp.set_classes(recombination_model=keywords.pop("recombination_model", None))
        if isinstance(model := cp.Recomb, CosmoRecPlugin):
            for name in filter(is_recfast_s, names):
                raise model._unknown_option(name)
            for name in keywords.keys() & shared_names():
                raise InputError(
                    f"{name} is an input both of {camb.__name__} and of cosmorec_plugin. Set ours as Recomb.{name}, "
                    "and theirs with its own method"
                )
            ours = [name for name in keywords if model._is_option(name, keywords) or _options.is_option(name)]
            model.set_params(**{name: keywords.pop(name) for name in ours})
        return cp

    return passing


@functools.cache
def shared_names() -> frozenset[str]:
    """Ours that a fork has too."""
    return frozenset(camb.get_valid_numerical_params()).intersection(_options.NUMBERS)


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
