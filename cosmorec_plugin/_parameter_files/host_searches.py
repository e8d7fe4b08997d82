"""Calls to CAMB and CLASS, which are imported only when one is needed."""

import contextlib
import importlib
import math
from collections.abc import Callable, Iterator
from typing import Any

from .._abi import hosts
from ..cosmology import Cosmology
from ..errors import InputError
from .model import COLD_TEMPERATURE, STANDARD_SHARE, massive_neutrinos

_MOST_ITERATIONS = 20


def require(module: str, purpose: str, extra: str, alternative: str = "") -> Any:
    """Import an optional dependency, or say how to get it."""
    try:
        return hosts.load(module) if module in hosts.VARIABLES else importlib.import_module(module)
    except ImportError as error:
        advice = f"Install it with `pip install 'cosmorec_plugin[{extra}]'`{alternative and ', or give ' + alternative}"
        raise InputError(f"{purpose} needs {module}, which cannot be imported ({error}). {advice}") from error


@contextlib.contextmanager
def camb_errors(camb: Any, task: str) -> Iterator[None]:
    try:
        yield
    except (camb.CAMBError, ValueError) as error:
        raise InputError(f"CAMB cannot {task}: {error}") from error


@contextlib.contextmanager
def class_run(classy: Any, cosmo: Any, inputs: dict[str, Any], level: str, task: str) -> Iterator[Any]:
    """A CLASS instance computed up to the module `level`, and freed afterwards."""
    try:
        cosmo.set(inputs)
        cosmo.compute([level])
        yield cosmo
    except (classy.CosmoComputationError, classy.CosmoSevereError) as error:
        raise InputError(f"CLASS cannot {task}: {str(error).strip().rpartition('=>')[2]}") from error
    finally:
        cosmo.struct_cleanup()


def class_background(cosmology: Cosmology) -> dict[str, Any]:
    """CLASS's input for this expansion history and helium fraction."""
    names = {"H0": "H0", "omega_b": "ombh2", "omega_cdm": "omch2", "YHe": "YHe", "T_cmb": "TCMB", "Omega_k": "omk"}
    inputs, species = {key: getattr(cosmology, name) for key, name in names.items()}, massive_neutrinos(cosmology)
    inputs["N_ur"] = max(cosmology.nnu - sum(each.share for each in species), 0)
    if species:
        lists = {
            "m_ncdm": [each.mass for each in species],
            "deg_ncdm": [each.share / STANDARD_SHARE for each in species],
            "T_ncdm": [COLD_TEMPERATURE * STANDARD_SHARE**0.25] * len(species),
        }
        inputs |= {"N_ncdm": len(species)} | {key: ",".join(map(str, values)) for key, values in lists.items()}
    if (cosmology.w, cosmology.wa) != (-1, 0):
        inputs |= {"Omega_Lambda": 0, "w0_fld": cosmology.w, "wa_fld": cosmology.wa}
    return inputs


def class_derived(name: str, cosmology: Cosmology, changes: dict[str, str], purpose: str, flag: str) -> float:
    """One of the derived parameters of CLASS's thermodynamics. With `flag`, the user can do without it."""
    classy = require("classy", purpose, "classy", flag)
    inputs = class_background(cosmology) | changes
    with class_run(
        classy, hosts.class_of(classy)(), inputs, "thermodynamics", f"find {name} (give {flag} instead)"
    ) as cosmo:
        return float(cosmo.get_current_derived_parameters([name])[name])


def class_hubble_constant(cosmology_of_h: Callable[[float], Cosmology], theta: float, changes: dict[str, str]) -> float:
    """H0 for 100 theta_s, by secants in ln h. Densities that are given as Omega change with h on the way."""

    def excess(h: float) -> float:
        return class_derived("100*theta_s", cosmology_of_h(h), changes, "theta_s", "--H0") - theta

    h, step = 0.68, 0.02
    before = excess(h)
    for _ in range(_MOST_ITERATIONS):
        h *= math.exp(step)
        now = excess(h)
        if abs(now) < 1e-7:
            return 100 * h
        if now == before or not 0.2 < h < 1.5:
            break
        step, before = max(-0.2, min(0.2, step * now / (before - now))), now
    raise InputError(f"No H0 between 20 and 150 was found that gives 100*theta_s = {theta:g}: give --H0")


def camb_background(camb: Any, cosmology: Cosmology) -> Any:
    """CAMB's parameters for this expansion history and helium fraction."""
    species = massive_neutrinos(cosmology)
    densities = [each.density(cosmology.TCMB) for each in species]
    parameters = camb.CAMBparams(
        **{name: getattr(cosmology, name) for name in ("H0", "ombh2", "omch2", "omk", "YHe", "TCMB")},
        omnuh2=sum(densities),
        share_delta_neff=False,
        num_nu_massless=max(cosmology.nnu - sum(each.share for each in species), 0),
        num_nu_massive=len(species),
        nu_mass_eigenstates=len(species),
        nu_mass_numbers=[1] * len(species),
        nu_mass_degeneracies=[each.share for each in species],
        nu_mass_fractions=[density / sum(densities) for density in densities],
    )
    parameters.set_dark_energy(w=cosmology.w, wa=cosmology.wa, dark_energy_model="ppf")
    return parameters


def camb_hubble_constant(cosmology: Cosmology, key: str, theta: float) -> float:
    """H0 for `thetastar` or `cosmomc_theta`."""
    camb = require("camb", key, "camb", "--H0")
    with camb_errors(camb, f"find H0 from {key} = {theta:g} (give --H0 instead)"):
        parameters = camb_background(camb, cosmology)
        parameters.set_H0_for_theta(theta, cosmomc_approx=key == "cosmomc_theta")
    return float(parameters.H0)
