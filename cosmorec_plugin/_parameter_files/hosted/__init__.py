"""A file that its own host opens, in a child process. Its cosmology reaches the solver through our adapter."""

from pathlib import Path
from typing import Any

from ..._abi import hosts
from ...errors import InputError
from ...history import History
from ..formats import ParameterFile, Parameters
from . import child, in_camb, in_class
from .child import HostRefusal
from .overlay import Choose, Overlay

__all__ = ["Choose", "HostRefusal", "is_installed", "solve", "write_spectra"]


def is_installed(file: ParameterFile) -> bool:
    return bool(file.format.host) and hosts.is_installed(file.format.host)


def solve(file: ParameterFile, overrides: dict[str, float], choose: Choose) -> tuple[Parameters, History]:
    overlay, history = _call("solve", file, overrides, choose).result
    return overlay.parameters(history.cosmology), history


def write_spectra(
    file: ParameterFile, overrides: dict[str, float], choose: Choose, sources: Path | None
) -> child.Outcome:
    """The result is the Overlay."""
    return _call("write_spectra", file, overrides, choose, sources)


def _call(job: str, file: ParameterFile, overrides: dict[str, float], choose: Choose, *more: Any) -> child.Outcome:
    """Only if the host cannot read the file itself does it get the built-in reader's keys."""
    jobs, ini = in_camb if file.format.name == "CAMB" else in_class, file.ini

    def call(is_rewritten: bool) -> child.Outcome:
        overlay = Overlay(file, overrides, choose, jobs.FLAGS, is_rewritten)
        try:
            return child.call(file.format.name, getattr(jobs, job), overlay, *more)
        except InputError as error:
            cause = error if isinstance(error, HostRefusal) else file.blame(error, overrides)
            raise file.blame_a_comment(cause) from None

    try:
        return call(is_rewritten=ini.is_wide and not ini.faults)
    except child.Unreadable as refusal:
        if ini.is_wide or ini.faults:
            raise
        try:
            outcome = call(is_rewritten=True)
        except child.Unreadable:
            raise refusal from None
        outcome.warnings.append(f"{refusal}. It was given the keys as the built-in reader understands them")
        return outcome
