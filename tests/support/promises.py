"""What is recorded of a release, and read again to hold a later one against it."""

import argparse
import dataclasses
import importlib
import inspect

import camb
import numpy as np

from cosmorec_plugin import Cosmology, History, Settings, cli
from cosmorec_plugin.adapters.classy import Class

MODULES = (
    "", ".batch", ".cosmology", ".deposition", ".errors", ".history", ".settings", ".solver", ".atoms", ".cli",
    ".derivatives", ".adapters", ".adapters.camb", ".adapters.classy", ".adapters.cobaya", ".adapters.montepython",
    ".adapters.cosmosis", ".adapters.jax",
)  # fmt: skip
Z = np.array([0, 30, 300, 1100, 2500, 6000, 1e5])


def public_surface():
    """A line for each public name, member, argument and flag."""
    for suffix in MODULES:
        module = importlib.import_module("cosmorec_plugin" + suffix)
        for name in module.__all__:
            yield from _lines(module.__name__, name, getattr(module, name))
    (commands,) = (action for action in cli._parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"cosmorec-plugin {command} {flag}"
                yield from (f"cosmorec-plugin {command} {flag} {choice}" for choice in action.choices or ())


def _lines(module, name, value):
    yield f"{module}.{name}"
    if getattr(value, "__module__", None) != module and module == "cosmorec_plugin":
        return  # its own module lists the rest
    if inspect.isfunction(value) or dataclasses.is_dataclass(value):
        yield from _arguments(f"{module}.{name}", value)
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("cosmorec_plugin")]
        fields = getattr(value, "__dataclass_fields__", ())
        for member in {member for base in ours for member in vars(base) if member[0] != "_" and member not in fields}:
            yield f"{module}.{name}.{member}"
            if inspect.isroutine(method := getattr(value, member)):
                yield from _arguments(f"{module}.{name}.{member}", method)


def _arguments(path, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            place = f" at {position}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            yield f"{path}({each.name}{place})"
            if each.default is not each.empty:
                yield f"{path}({each.name} is optional)"


def numbers_of(value):
    """All that a stored object says of itself. What is under `solved` is computed anew."""
    if isinstance(value, Cosmology | Settings):
        return {name: "a function" if callable(each) else each for name, each in _fields(value).items()}
    if isinstance(value, History):
        return _history(value)
    if isinstance(value, Class):
        inputs = {name: _fields(each) if isinstance(each, Settings) else each for name, each in value.pars.items()}
        return {"inputs": inputs, "solved": value.Xe(Z[2:])}
    model = value.Recomb
    numbers = {"model": type(model).__name__, "H0": value.H0, "me_ratio": model.me_ratio}
    numbers |= {"settings": numbers_of(model.settings), "min_a_evolve_Tm": model.min_a_evolve_Tm}
    if "history" in model.__getstate__():
        numbers["history"] = _history(model.history)
    return numbers | {"solved": camb.get_background(value).Params.Recomb.Xe(Z[3:])}


def _fields(value):
    fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return {name: _fields(each) if name == "deposition" and each else each for name, each in fields.items()}


def _history(history):
    numbers = {name: getattr(history, name)(Z) for name in ("Xe", "Te", "optical_depth", "visibility")}
    numbers |= {name: history.ion(name, Z) for name in ("HI", "HII", "HeI", "HeII", "HeIII")}
    numbers |= {level: history.population(level, Z[3:5]) for level in ("2s", "5d", "2^1P")}
    numbers |= {name: getattr(history, name) for name in ("z_star", "z_drag", "versions")}
    numbers |= {"cosmology": numbers_of(history.cosmology), "settings": numbers_of(history.settings)}
    return numbers | {"H": history.cosmology.H(Z), "distortion": np.array(history.distortion(1100.0))[:, ::6]}


def chain_information(host, samples):
    """A short chain in m_e, with its files in the working folder."""
    component, drag = {"camb": ("CAMB", "rdrag"), "classy": ("CLASS", "rs_drag")}[host]
    likelihood = f"lambda _self: -(_self.provider.get_param('{drag}') - 146)**2 / 2"
    theory = {"class": f"cosmorec_plugin.adapters.cobaya.{component}", "extra_args": {"cosmorec_preset": "fast"}}
    return {
        "theory": {host: theory},
        "likelihood": {"drag": {"external": likelihood, "requires": {drag: None}}},
        "params": {"H0": 67.0, "me_ratio": {"prior": {"min": 0.9, "max": 1.1}, "ref": 1.005, "proposal": 0.003}},
        "sampler": {"mcmc": {"max_samples": samples, "Rminus1_stop": 0, "seed": 1, "measure_speeds": False}},
        "output": f"{host}_chain",
    }
