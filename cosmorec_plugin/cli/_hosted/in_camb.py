"""The jobs that run with CAMB, each in a process of its own."""

import contextlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError, SolverError
from ...history import History
from .child import HostRefusal

FLAGS = {
    "H0": ("hubble", "thetastar", "cosmomc_theta"),
    "YHe": ("helium_fraction",),
    "TCMB": ("temp_cmb",),
} | {name: (name,) for name in ("ombh2", "omch2", "omk", "w", "wa")}
"""The key that a flag becomes, and those that it displaces."""

_NO_SPECTRA = {
    "get_scalar_cls": "F", "get_transfer": "F", "reionization": "F", "scalar_amp(1)": "2e-9",
    "scalar_spectral_index(1)": "1", "derived_parameters": "F", "recombination_model": "Recfast",
}  # fmt: skip
_ONE_TRANSFER = {
    "get_tensor_cls": "F", "get_vector_cls": "F", "do_nonlinear": "0", "get_transfer": "T", "transfer_kmax": "1",
    "transfer_k_per_logint": "0", "transfer_num_redshifts": "1", "transfer_redshift(1)": "0",
}  # fmt: skip


def solve(keys: dict[str, str], options: dict[str, Any], doubtful: list[str]) -> tuple[History, list[str]]:
    """The history, and those of the `doubtful` keys that CAMB does not read."""
    camb, files, model = _load(options)
    with tempfile.TemporaryDirectory() as folder, _errors(camb, model):
        if doubtful:  # only a whole run lists the keys that were read
            smallest = keys | _NO_SPECTRA | _ONE_TRANSFER | {"output_root": f"{folder}/b"}
            camb.run_ini(files.write_keys(Path(folder, "a.ini"), smallest), no_validate=True)
            read = re.findall(r"^(.*?) *=", Path(folder, "b_params.ini").read_text(), re.MULTILINE)
            doubtful = [key for key in doubtful if key not in read]
        parameters = files.parameters_from(keys | _NO_SPECTRA, model, no_validate=True)
        return camb.get_background(parameters).Params.Recomb.history, doubtful


def output_root(keys: dict[str, str], path: Path) -> str:
    return keys["output_root"] + "_" if keys.get("output_root") else ""


def write_spectra(keys: dict[str, str], options: dict[str, Any], root: str) -> None:
    """The files' names start with `root` and an underscore."""
    _, files, model = _load(options)
    with tempfile.TemporaryDirectory() as folder:
        path = files.write_keys(Path(folder, "a.ini"), keys | {"recombination_model": "Recfast", "output_root": root})
        files.run_executable(path, model)


def _load(options: dict[str, Any]) -> tuple[Any, Any, Any]:
    try:
        from ...adapters import camb as adapter
        from ...adapters.camb import _files, _host
    except (ImportError, InputError) as error:
        raise HostRefusal(str(error)) from error
    return _host.camb, _files, (adapter.CosmoRec if "fdm" in options else adapter.CosmoRecPlugin)(**options)


@contextlib.contextmanager
def _errors(camb: Any, model: Any) -> Iterator[None]:
    try:
        yield
    except (camb.CAMBError, camb.baseconfig.CAMBValueError) as error:
        if (failure := model._setup.failure) and failure.message in str(error):
            raise (SolverError if failure.only_this_point else InputError)(failure.message) from error
        raise HostRefusal(f"CAMB refuses this file: {error}") from error
