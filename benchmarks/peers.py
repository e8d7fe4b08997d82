"""The recombination codes that `pip install camb classy` brings: RECFAST, and HyRec-2 in FULL mode and as a fit."""

import ctypes
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import camb
import classy
import numpy as np

from cosmorec_plugin import Cosmology, Settings, solve
from cosmorec_plugin._abi.class_tree.sources import sources_of
from cosmorec_plugin._models import expansion

# Each code takes a cosmology and redshifts, and returns X_e and the CPU seconds of its solve.
Code = Callable[[Cosmology, np.ndarray], tuple[np.ndarray, float]]

_Z_START = 8000.0


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return function(), time.process_time() - start


@functools.cache
def _hyrec_library(model: str) -> tuple[ctypes.CDLL, int]:
    """HyRec fixes its model when it is compiled, and classy compiles only the fit."""
    hyrec = sources_of(classy, functools.partial(print, file=sys.stderr)) / "external" / "HyRec2020"
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(hyrec, Path(temporary) / "source", ignore=shutil.ignore_patterns("*.dat")))
        header = folder / "history.h"
        header.write_text(re.sub(r"#define MODEL \w+", f"#define MODEL {model}", header.read_text()))
        sources = [folder / f"{name}.c" for name in ("history", "hydrogen", "helium", "hyrectools", "energy_injection")]
        driver, output = Path(__file__).with_name("hyrec_driver.c"), folder / "hyrec.so"
        flags = ["-O3", "-w", "-shared", "-fPIC", "-Wl,-Bsymbolic", f"-I{folder}"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, driver, *sources, "-o", output, "-lm"], check=True)
        library = ctypes.CDLL(str(output))
    library.prepare.restype, library.electrons.restype = ctypes.c_long, ctypes.c_double
    if not (size := library.prepare(f"{hyrec}/".encode(), ctypes.c_double(_Z_START))):
        raise RuntimeError(f"HyRec-2 could not read its tables in {hyrec}")
    return library, size


def _hyrec(model: str, cosmology: Cosmology, z: np.ndarray) -> tuple[np.ndarray, float]:
    library, size = _hyrec_library(model)
    hubble = cosmology.H(np.arange(size) * _Z_START / size)
    gas = cosmology.TCMB, 1e-6 * expansion.hydrogen_density(cosmology), expansion.helium_ratio(cosmology)
    for_the_fit = cosmology.ombh2, cosmology.ombh2 + cosmology.omch2, cosmology.YHe, cosmology.nnu
    numbers = [ctypes.c_double(each) for each in gas + for_the_fit]
    failed, seconds = timed(lambda: library.run(*numbers, hubble.ctypes.data_as(ctypes.c_void_p)))
    if failed:
        raise RuntimeError(f"HyRec-2 failed on {cosmology}")
    return np.array([library.electrons(ctypes.c_double(each)) for each in z]), seconds


def camb_parameters(cosmology: Cosmology, **more: Any) -> camb.CAMBparams:
    names = "H0", "ombh2", "omch2", "YHe", "TCMB", "nnu", "mnu", "omk"
    return camb.set_params(**{name: getattr(cosmology, name) for name in names}, **more)


def recfast(cosmology: Cosmology, z: np.ndarray) -> tuple[np.ndarray, float]:
    """CAMB 2's default, which is fitted to CosmoRec's most accurate setting at Planck's cosmology."""
    parameters = camb_parameters(cosmology, **{"Reion.Reionization": False})
    x_e = camb.get_background(parameters).get_background_redshift_evolution(z, ["x_e"])["x_e"]
    bare = camb.get_background(parameters, no_thermo=True)
    model, initialize = bare.Params.Recomb, camb.baseconfig.lib_import("Recombination", "TRecfast", "init")
    return x_e, timed(lambda: initialize(ctypes.byref(model.fortran_self), ctypes.byref(bare.fortran_self), None))[1]


def ours(settings: Settings | str) -> Code:
    def run(cosmology: Cosmology, z: np.ndarray) -> tuple[np.ndarray, float]:
        history, seconds = timed(lambda: solve(cosmology, settings))
        return history.Xe(z), seconds + timed(lambda: history.Te(1100.0))[1]  # with the first spline

    return run


PEERS: dict[str, Code] = {
    "HyRec-2 FULL": functools.partial(_hyrec, "FULL"),
    "HyRec-2 fit": functools.partial(_hyrec, "SWIFT"),
    "RECFAST": recfast,
}
