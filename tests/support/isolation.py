"""No test may change what a later one computes. tests/conftest.py puts each test, and each file, inside these."""

import contextlib
import functools
import inspect
import logging
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

PACKAGE = "cosmorec_plugin"


def empty_caches():
    """All that the package has kept. A cached function that returns nothing is an action, and stays done."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == PACKAGE and module is not None:
            for each in list(vars(module).values()):
                if isinstance(each, _Cache) and each.__wrapped__.__annotations__.get("return", ...) is not None:
                    each.cache_clear()


_Cache = type(functools.cache(int))


@contextlib.contextmanager
def watched_patches():
    """No cached value crosses a monkeypatch, either way. Gives the set of those that are in force."""
    in_force, undo = set(), pytest.MonkeyPatch.undo

    def watched(method):
        def patch(self, *arguments, **keywords):
            __tracebackhide__ = True
            in_force.add(self)
            empty_caches()
            return method(self, *arguments, **keywords)

        return patch

    def undone(self):
        undo(self)
        if self in in_force:
            in_force.remove(self)
            empty_caches()

    methods = {
        name: watched(getattr(pytest.MonkeyPatch, name)) for name in ("setattr", "delattr", "setitem", "delitem")
    }
    with pytest.MonkeyPatch.context() as patch:
        replace = patch.setattr
        for name, method in (methods | {"undo": undone}).items():
            replace(pytest.MonkeyPatch, name, method)
        yield in_force


@contextlib.contextmanager
def state_put_back(scratch):
    """Of the process, of the hosts and of the package. Modules that came from the folder `scratch` are forgotten."""
    with contextlib.ExitStack() as stack:
        for keeper in _process(), _camb_s_last_run(), _imports(scratch), _camb(), _classy(), _jax(), _package():
            stack.enter_context(keeper)
        yield


@contextlib.contextmanager
def _process():
    """Cobaya sets the level of the root logger, and the hook for exceptions."""
    environment, folder, level, hook = dict(os.environ), os.getcwd(), logging.root.level, sys.excepthook
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    with np.errstate(**np.geterr()), np.printoptions():
        yield
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment.items() - os.environ.items())
    os.chdir(folder)
    logging.root.setLevel(level)
    sys.excepthook = hook
    for number, handler in handlers.items():
        if handler is not None and signal.getsignal(number) != handler:
            signal.signal(number, handler)


@contextlib.contextmanager
def _imports(scratch):
    path, modules = sys.path.copy(), sys.modules.copy()
    yield
    sys.path[:] = path
    for name in sys.modules.keys() - modules.keys():
        module = sys.modules[name]
        if module is None or Path(getattr(module, "__dict__", {}).get("__file__") or "").is_relative_to(scratch):
            del sys.modules[name]
    sys.modules.update(modules)


@contextlib.contextmanager
def _attributes(owner, names):
    before = {name: getattr(owner, name) for name in names if hasattr(owner, name)}
    yield
    for name, value in before.items():
        setattr(owner, name, value)


def _camb():
    """Its Fortran's global switches, which a parameter file sets too."""
    config = getattr(sys.modules.get("camb"), "config", None)
    members = vars(type(config)).items() if config else ()
    return _attributes(config, [name for name, each in members if name[0] != "_" and hasattr(each, "__set__")])


@contextlib.contextmanager
def _camb_s_last_run():
    """CAMB's background takes the times of its table from the last spectra's `max_eta_k`, which only a run can set.

    So start one with the value of a new process, and a point that our model refuses at once.
    """
    yield
    if adapter := sys.modules.get(f"{PACKAGE}.adapters.camb"):
        camb = sys.modules["camb"]
        parameters = camb.CAMBparams(Recomb=adapter.CosmoRecPlugin(me_ratio=50), max_l=100, max_eta_k=3000)
        with pytest.raises(camb.CAMBError, match="me_ratio"):
            inspect.unwrap(camb.CAMBdata.calc_transfers)(camb.CAMBdata(), parameters.set_cosmology(H0=67, YHe=0.25))
        if hasattr(camb, "free_global_memory"):  # CAMB 1.5 lacks it
            camb.free_global_memory()  # its Bessel functions, whose range moves later spectra by 3e-7


def _classy():
    """`install` replaces it."""
    return _attributes(sys.modules.get("classy"), ["Class"])


@contextlib.contextmanager
def _jax():
    config = getattr(sys.modules.get("jax"), "config", None)
    before = dict(config.values) if config else {}
    yield
    after = config.values if config else {}
    for name, value in before.items():
        if after[name] != value:
            config.update(name, value)


@contextlib.contextmanager
def _package():
    """The causes that were warned of, CAMB's default model, and a host other than the stock one."""
    from cosmorec_plugin._abi import hosts
    from cosmorec_plugin._base import cautions

    default = f"{PACKAGE}.adapters.camb._default"
    model, chosen = getattr(sys.modules.get(default), "model", None), dict(hosts._chosen)
    cautions._issued.clear()
    yield
    if sys.modules.get(default):
        sys.modules[default].model = model
    stock = {kind: host for kind, host in hosts._chosen.items() if host.__name__ == kind}
    hosts._chosen.clear()
    hosts._chosen.update(stock | chosen)
