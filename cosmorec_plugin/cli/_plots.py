"""Figures for files. They need no display, and leave pyplot's state alone."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from .._base.types import Array
from .._parameter_files.formats import BACKGROUND
from .._parameter_files.host_searches import require
from ..adapters._options import NUMBERS, provenance
from ..cosmology import Cosmology
from ..errors import InputError
from ..history import History
from ..settings import Settings

_FORMATS = ("png", "pdf", "svg")
_MAIN = ("H0", "ombh2", "omch2", "YHe")


def new_figure(path: Path, size: tuple[float, float]) -> Any:
    """An empty figure. Ask for it before the work, so that a missing matplotlib or a bad name stops that."""
    if path.suffix[1:].lower() not in _FORMATS:
        raise InputError(f"The name of the plot, {path}, must end in one of .{', .'.join(_FORMATS)}")
    return require("matplotlib.figure", "A plot", "plot").Figure(figsize=size, layout="constrained")


def render(figure: Any, path: Path) -> bytes:
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    figure.savefig(content := io.BytesIO(), format=path.suffix[1:].lower(), dpi=150)
    return content.getvalue()


def set_title(figure: Any, cosmology: Cosmology, settings: Settings) -> None:
    """The main parameters, and any others that are not at their defaults."""
    values = {name: getattr(cosmology, name) for name in (*BACKGROUND, *NUMBERS)}
    shown = [f"{name}={x:.5g}" for name, x in values.items() if name in _MAIN or x != getattr(Cosmology, name)]
    figure.suptitle(f"{provenance(settings)}\n{', '.join(shown)}", fontsize="medium", wrap=True)


def draw_history(figure: Any, history: History, zstart: float, zend: float) -> None:
    z = np.linspace(zstart, zend, 2000)
    electrons, temperature = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    electrons.semilogy(z, history.Xe(z))
    electrons.set(ylabel=r"$X_\mathrm{e} = N_\mathrm{e}/N_\mathrm{H}$", xlim=(zend, zstart))
    temperature.plot(z, history.Te(z) / (history.cosmology.TCMB * (1 + z)))
    temperature.set(xlabel="$z$", ylabel=r"$T_\mathrm{e}/T_\gamma$")
    set_title(figure, history.cosmology, history.settings)


def draw_radiation(figure: Any, history: History, frequency: Array) -> None:
    axes = figure.subplots()
    for part, label, colour in (
        (None, "Total", "black"),
        ("HI", "H I", "C0"),
        ("HeI", "He I", "C1"),
        ("HeII", "He II", "C2"),
    ):
        axes.semilogx(frequency / 1e9, history.radiation(frequency, part), color=colour, label=label)
    axes.set(xlabel="Frequency [GHz]", ylabel="Intensity [Jy/sr]", xlim=frequency[[0, -1]] / 1e9)
    axes.legend()
