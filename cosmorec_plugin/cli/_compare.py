"""`cosmorec-plugin compare`: our X_e and C_l against those of each host's own recombination models."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._abi.hosts import class_of, is_installed
from .._base import validation as check
from .._base.files import atomic_write
from .._base.types import Array
from .._models.atomic_rates import Unasked
from .._parameter_files import outputs
from .._parameter_files.host_searches import camb_background, camb_errors, class_background, class_run, require
from ..adapters._options import NEW_PHYSICS
from ..cosmology import Cosmology
from ..errors import InputError
from . import _inputs, _plots

_OURS = "cosmorec_plugin"
_MODULES = {"camb": "camb", "class": "classy"}
_LMAX_RANGE = 100, 10000
_MARGIN = 100  # the hosts' last multipoles are less accurate
# Planck 2018 (TT,TE,EE+lowE+lensing). They nearly cancel in the ratios.
_AMPLITUDE, _TILT, _OPTICAL_DEPTH = 2.1e-9, 0.9649, 0.0544


@dataclasses.dataclass(frozen=True)
class _Result:
    """X_e as the host holds it, and unlensed C_l from l = 2."""

    xe: Array
    tt: Array
    ee: Array
    te: Array

    def minus(self, ours: "_Result") -> "_Result":
        """The differences in per cent. TE crosses zero, so its unit is sqrt(TT EE)."""
        ratios = [100 * (getattr(self, name) / getattr(ours, name) - 1) for name in ("xe", "tt", "ee")]
        return _Result(ratios[0], ratios[1], ratios[2], 100 * (self.te - ours.te) / np.sqrt(ours.tt * ours.ee))


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="plot X_e and C_l against each installed host's own models",
        usage="%(prog)s [FILE] [-o IMAGE] [options]",
        description="Run each host with this solver and with its own models, and plot how X_e and the C_l differ.",
        allow_abbrev=False,
    )
    group = parser.add_argument_group("comparison")
    group.add_argument(
        "-o", "--output", type=Path, default=Path("comparison.png"), metavar="IMAGE",
        help="a .png, .pdf or .svg file (default: %(default)s)",
    )  # fmt: skip
    group.add_argument("--host", choices=_MODULES, action="append", help="may be repeated (default: all installed)")
    group.add_argument("--lmax", type=int, default=2500, metavar="L", help="(default: %(default)s)")
    _inputs.add_arguments(parser)
    parser.set_defaults(func=_compare)


def _compare(arguments: argparse.Namespace) -> None:
    figure = _plots.new_figure(arguments.output, (11, 7.5))
    lmax = check.integer("lmax", arguments.lmax, *_LMAX_RANGE)
    hosts = _import_hosts(arguments)
    parameters, settings = _inputs.read_inputs(arguments)
    cosmology = parameters.cosmology
    outputs.check_outputs([arguments.output], _inputs.files_read(arguments, parameters.inputs))
    physics = {name: x for name in NEW_PHYSICS if (x := getattr(cosmology, name)) != getattr(Cosmology, name)}
    if not settings.collisions_by_default and not isinstance(cosmology.collision_strength, Unasked):
        physics["collision_strength"] = cosmology.collision_strength
    caveat = [f"the hosts' own models run without {', '.join(physics)}"] if physics else []
    _inputs.report(arguments, [*parameters.notes, *caveat])
    _inputs.warn(parameters.warnings)

    z = np.linspace(100, 3000, 581) * Cosmology.TCMB / cosmology.TCMB
    differences: dict[str, _Result] = {}
    for name, module in hosts.items():
        _inputs.report(arguments, [f"running {name.upper()}"])
        results = _RUNS[name](module, cosmology, physics | {"cosmorec_settings": settings}, z, lmax)
        ours = results.pop(_OURS)
        differences |= {f"{name.upper()}, {model}": result.minus(ours) for model, result in results.items()}
    _draw(figure, z, differences, caveat)
    _plots.set_title(figure, cosmology, settings)
    with atomic_write(arguments.output) as file:
        file.write(_plots.render(figure, arguments.output))
    _inputs.report(arguments, [f"wrote {arguments.output}"])
    print(_summary(z, differences))


def _import_hosts(arguments: argparse.Namespace) -> dict[str, Any]:
    installed = [name for name, module in _MODULES.items() if is_installed(module)]
    if not (arguments.host or installed):
        raise InputError("compare needs camb or classy. Install them with `pip install 'cosmorec_plugin[camb,classy]'`")
    if not arguments.host:
        _inputs.report(arguments, [f"{_MODULES[name]} is not installed" for name in _MODULES if name not in installed])
    return {name: require(_MODULES[name], f"--host {name}", _MODULES[name]) for name in arguments.host or installed}


def _run_camb(camb: Any, cosmology: Cosmology, options: dict[str, Any], z: Array, lmax: int) -> dict[str, _Result]:
    from ..adapters.camb import CosmoRecPlugin

    models = {_OURS: {"recombination_model": CosmoRecPlugin} | options}
    models |= {name: {"recombination_model": name} for name in _camb_models(camb)}
    results = {}
    for name, model in models.items():
        with camb_errors(camb, f"run {name}"):
            parameters = camb.set_params(camb_background(camb, cosmology), As=_AMPLITUDE, ns=_TILT, **model)
            parameters.DoLensing, parameters.Want_CMB_lensing = False, False
            parameters.max_l, parameters.max_eta_k = lmax + _MARGIN, 2.5 * (lmax + _MARGIN)
            parameters.Reion.set_tau(_OPTICAL_DEPTH)
            data = camb.get_results(parameters)
            tt, ee, _, te = data.get_unlensed_scalar_cls(lmax)[2:].T
            results[name] = _Result(data.get_background_redshift_evolution(z, ["x_e"])["x_e"], tt, ee, te)
    return results


def _camb_models(camb: Any) -> list[str]:
    """Recfast, and the external codes that this CAMB was compiled with."""
    return ["Recfast", *(name for name in ("CosmoRec", "HyRec") if _compiled_in(camb, name))]


def _compiled_in(camb: Any, model: str) -> bool:
    try:
        return type(getattr(camb.recombination, model)()).__module__ == camb.recombination.__name__
    except camb.baseconfig.CAMBFortranError:
        return False


def _run_class(classy: Any, cosmology: Cosmology, options: dict[str, Any], z: Array, lmax: int) -> dict[str, _Result]:
    from ..adapters.classy import Class

    inputs = class_background(cosmology) | {"A_s": _AMPLITUDE, "n_s": _TILT, "tau_reio": _OPTICAL_DEPTH}
    inputs |= {"output": "tCl,pCl", "l_max_scalars": lmax + _MARGIN}
    models = {_OURS: (Class, options)} | {
        name: (class_of(classy), {"recombination": name}) for name in ("HyRec", "RECFAST")
    }
    results = {}
    for name, (host, model) in models.items():
        with class_run(classy, host(), inputs | model, "harmonic", f"run {name}") as cosmo:
            thermodynamics, spectra = cosmo.get_thermodynamics(), cosmo.raw_cl(lmax)
            xe = CubicSpline(thermodynamics["z"], thermodynamics["x_e"])(z)
            results[name] = _Result(xe, *(spectra[kind][2:] for kind in ("tt", "ee", "te")))
    return results


_RUNS = {"camb": _run_camb, "class": _run_class}


def _draw(figure: Any, z: Array, differences: dict[str, _Result], caveat: list[str]) -> None:
    labels = {
        "xe": r"$\Delta X_\mathrm{e}/X_\mathrm{e}$",
        "tt": r"$\Delta C_\ell^{TT}/C_\ell^{TT}$",
        "ee": r"$\Delta C_\ell^{EE}/C_\ell^{EE}$",
        "te": r"$\Delta C_\ell^{TE}/\sqrt{C_\ell^{TT} C_\ell^{EE}}$",
    }
    for axes, (name, label) in zip(figure.subplots(2, 2).flat, labels.items(), strict=True):
        axes.axhline(0, color="black", linewidth=0.8)
        for model, difference in differences.items():
            values = getattr(difference, name)
            axes.plot(z if name == "xe" else 2 + np.arange(len(values)), values, label=model, linewidth=1.2)
        axes.set(xlabel="$z$" if name == "xe" else r"$\ell$", ylabel=f"{label} [%]", xmargin=0)
    title = "\n".join([f"The host's own model minus {_OURS}, in the same host (unlensed spectra)", *caveat])
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, title=title)


def _summary(z: Array, differences: dict[str, _Result]) -> str:
    """The largest difference in each panel."""
    lines = [f"{'largest difference [%]':22} {'X_e':>8} {'at z':>6} {'TT':>8} {'EE':>8} {'TE':>8}"]
    for model, difference in differences.items():
        xe, tt, ee, te = (values[np.abs(values).argmax()] for values in dataclasses.astuple(difference))
        lines.append(f"{model:22} {xe:+8.3f} {z[np.abs(difference.xe).argmax()]:6.0f} {tt:+8.3f} {ee:+8.3f} {te:+8.3f}")
    return "\n".join(lines)
