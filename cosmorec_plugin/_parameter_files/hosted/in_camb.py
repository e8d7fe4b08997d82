"""The jobs that run with CAMB, each in a process of its own."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from ...adapters._options import NUMBERS
from ...errors import InputError, SolverError
from ...history import History
from ..formats import names_an_output
from .child import HostRefusal, Unreadable, has_read, prepare_for
from .overlay import Overlay

FLAGS = {
    "H0": ("hubble", "thetastar", "cosmomc_theta"),
    "YHe": ("helium_fraction",),
    "TCMB": ("temp_cmb",),
} | {name: (name,) for name in ("ombh2", "omch2", "omk", "w", "wa")}

_NO_SPECTRA = {
    "get_scalar_cls": "F", "get_transfer": "F", "reionization": "F", "scalar_amp(1)": "2e-9",
    "scalar_spectral_index(1)": "1", "derived_parameters": "F",
}  # fmt: skip


def solve(overlay: Overlay) -> tuple[Overlay, History]:
    """What cannot change the history is left out, so a file may lack it."""
    with _Job(overlay, only_history=True).errors() as job:
        return overlay, job.camb.get_background(job.read()).Params.Recomb.history


def write_spectra(overlay: Overlay, _sources: None) -> Overlay:
    """The run itself ends the process on any failure. So first the file is read, and its history solved."""
    with _Job(overlay, only_history=False).errors() as job:
        job.camb.get_background(job.read())
        job.run()
    return overlay


class _Job:
    def __init__(self, overlay: Overlay, only_history: bool) -> None:
        try:
            from ..._abi import camb_library
            from ...adapters.camb import _files, _model, _reading
        except (ImportError, InputError) as error:
            raise HostRefusal(str(error)) from error
        self.camb, self._files, self._models = camb_library.camb, _files, _model
        self._taking_part = _reading.taking_part
        self._overlay, self._only_history, self._path = overlay, only_history, os.fspath(overlay.paths()[0])
        self._model: Any = None

    def read(self) -> Any:
        parameters, read = self._files.read_with(self._choose, self._path)
        has_read()
        self._overlay.judge(read)
        return parameters

    def run(self) -> None:
        root, ini = self._overlay.root, self._overlay.file.ini
        names = [line.value for key, line in ini.lines.items() if names_an_output(key) and key != "output_root"]
        if root and self._path != f"{root}params.ini":  # or else CAMB writes no record
            names.append("params.ini")
        self._overlay.protect_inputs(names)
        prepare_for(root, ["params.ini"])
        with self._taking_part(self._choose, is_run=True):
            self._files.call_executable("Run", self._path)

    def _choose(self, table: Any) -> Any:
        if self._model is None:
            overlay, found = self._overlay, table.items()
            self._changes = {key: value for key, value in overlay.changes(found).items() if value or key not in NUMBERS}
            if self._only_history:
                self._changes |= dict.fromkeys(filter(overlay.file.format.keys.is_harmless, found | self._changes))
                self._changes |= _NO_SPECTRA
            if root := (found | self._changes).get("output_root"):
                overlay.root = f"{root}_"
            kind = self._models.CosmoRec if "fdm" in overlay.options else self._models.CosmoRecPlugin
            self._model = kind(**overlay.options, min_a_evolve_Tm=self._files.start_in(found))
        table.change(self._changes)
        return self._model

    @contextlib.contextmanager
    def errors(self) -> Iterator["_Job"]:
        try:
            yield self
        except (self.camb.CAMBError, self.camb.baseconfig.CAMBValueError) as error:
            if self._model is not None and (failure := self._model._setup.failure) and failure.message in str(error):
                raise (SolverError if failure.only_this_point else InputError)(failure.message) from error
            raise (Unreadable if "read_ini" in str(error) else HostRefusal)(
                f"CAMB refuses this file: {error}"
            ) from error
