"""Our model as CAMB's default, for libraries that make their own parameters."""

import functools
from collections.abc import Callable
from typing import Any

from ..._abi.camb_library import camb
from ._model import CosmoRecPlugin

model: CosmoRecPlugin | None = None


def install(**options: Any) -> None:
    """Give every CAMBparams that is made from now on our model with these options, unless it names another.

    A second call replaces the options.
    """
    global model
    model = CosmoRecPlugin(**options)


def wrap_constructors() -> None:
    """They change nothing until `install` is called."""
    camb.CAMBparams.__init__ = _with_default(camb.CAMBparams.__init__, lambda parameters: parameters)
    camb.CAMBdata.__init__ = _with_default(camb.CAMBdata.__init__, lambda data: data.Params)


def _with_default(initialize: Callable[..., None], parameters_of: Callable[[Any], Any]) -> Callable[..., None]:
    @functools.wraps(initialize)
    def initialized(self: Any, *arguments: Any, **keywords: Any) -> None:
        initialize(self, *arguments, **keywords)
        if model is not None and "Recomb" not in keywords:
            parameters_of(self).Recomb = model

    return initialized
