"""Store what users of the installed release would store, in a new folder of `released/`.

Run it once for each release, from outside the checkout, and never for a release that has its folder.
"""

import contextlib
import gzip
import json
import os
import pickle
import sys
import tempfile
from pathlib import Path

import camb
import cobaya
import numpy as np

sys.path.append(str(Path(__file__).parents[1]))
from support.promises import chain_information, numbers_of, public_surface

import cosmorec_plugin as plugin
from cosmorec_plugin import Cosmology, Deposition, History, Settings, solve
from cosmorec_plugin.adapters.camb import CosmoRec, CosmoRecPlugin
from cosmorec_plugin.adapters.classy import Class
from cosmorec_plugin.cli import main

SMALL = Settings(lyman_shells=2, step=0.02, late_step=0.2, frequency_step=0.04, line_step=0.7, lowest_frequency=0.9)
COSMOLOGY = Cosmology(
    ombh2=0.023, me_ratio=1.02, p_ann=1e-27, zones=[(0.5, 0.5), (1.5, 0.5)],
    deposition=Deposition(z=[10, 3000], heat=[0.2, 0.4], ionization=[0.2, 0.1], excitation=[0.1, 0.1]),
)  # fmt: skip


def with_functions() -> History:
    """A loaded history, whose cosmology holds stand-ins for its functions."""
    cosmology = Cosmology(hubble=lambda z: 1.1 * Cosmology().H(z), injection=lambda z, x_e, T_e: 1e-44 * (1 + z) ** 6)
    with tempfile.TemporaryDirectory() as folder:
        solve(cosmology, SMALL).save(f"{folder}/history.npz")
        return History.load(f"{folder}/history.npz")


def objects() -> dict[str, object]:
    host = Class()
    host.set(omega_b=0.023, DM_annihilation_efficiency=1e-23, A2s1s_ratio=1.1, cosmorec_settings=SMALL)
    fresh, stand_in = camb.CAMBparams(), camb.CAMBparams()
    fresh.Recomb = CosmoRecPlugin(me_ratio=1.02, cosmorec_settings=SMALL)
    stand_in.Recomb = CosmoRec(fdm=1e-24)
    for parameters in fresh, stand_in:
        camb.set_params(parameters, H0=70, ombh2=0.023)
    return {
        "cosmology": COSMOLOGY,
        "settings": SMALL,
        "history": solve(COSMOLOGY, SMALL),
        "loaded_history": with_functions(),
        "class": host,
        "class_history": host.history,
        "camb_parameters": fresh,
        "camb_cosmorec": stand_in,
        "camb_parameters_after_a_run": camb.get_background(fresh).Params.copy(),
    }


def write(folder: Path) -> None:
    folder.mkdir()
    os.chdir(folder)
    numbers = {}
    for name, value in objects().items():
        numbers[name] = numbers_of(value)  # first, so that whatever an object keeps after use is pickled too
        Path(f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(value), mtime=0))
    solve(COSMOLOGY, SMALL).save("history.npz")
    main(["run", "-q", "--nzpts", "31", "-o", "table.dat"])
    for host in "camb", "classy":
        cobaya.run(chain_information(host, samples=6))
    for lock in Path().glob("*.locked"):
        with contextlib.suppress(FileNotFoundError):
            lock.unlink()
    Path("numbers.json").write_text(json.dumps(numbers, indent=0, default=np.ndarray.tolist) + "\n")
    Path("surface.txt").write_text("\n".join(sorted(public_surface())) + "\n")


if __name__ == "__main__":
    write(Path(__file__).resolve().parent / "released" / plugin.__version__)
