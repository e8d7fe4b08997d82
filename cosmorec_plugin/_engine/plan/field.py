"""The fixed parts of a photon field. cython_kernels/physics/photons/field.pxd says what each array means."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import dawsn

from ..._base.types import Array
from ...errors import InputError
from ...settings import Settings
from .grid import Focus, Grid, aligned, whole_packs

MOST_CELLS = 20_000_000  # frequencies times steps: 160 MB
_CORE_REACH = 25  # in core widths; beyond it a Voigt profile is its 1/x^2 wing to 0.2 %
_VOIGT_TERMS, _VOIGT_SCALE = 20, 10

LINE = np.dtype(
    [(name, np.intp) for name in ("level", "start", "stop")]
    + [(name, float) for name in ("least_width", "red_area", "blue_area")],
    align=True,
)
CHANNEL = np.dtype([(name, np.intp) for name in ("level", "start", "stop", "stimulated", "is_decay")])


class Line(NamedTuple):
    level: int
    focus: Focus
    reach: tuple[float, float]  # the frequencies at which its wings are cut


class Processes(NamedTuple):
    wings: bool
    partial_redistribution: bool
    resonance_scattering: bool
    thomson_diffusion: bool
    thomson_kernel: bool
    recoil: bool


@dataclass(frozen=True, eq=False)
class FieldPlan:
    first_step: int
    last_step: int
    edge: int
    processes: Processes
    order: int
    theta: float
    fewest_atoms: float
    frequency: Array
    cell: Array
    inverse_cell: Array
    cube: Array
    voigt: Array
    lines: NDArray[np.void]
    measure: Array
    wing: Array
    corrected: Array
    channels: NDArray[np.void]
    spectrum: Array
    escaping: Array
    resonant: Array
    absorption: Array
    thomson_ends: float = 0.0

    def __post_init__(self) -> None:
        for name in "frequency", "cell", "inverse_cell", "cube", "measure", "wing", "spectrum", "absorption":
            object.__setattr__(self, name, aligned(getattr(self, name)))


def softening(grid: Grid, focus: Focus) -> Array:
    """The factor that takes the pole out of a line's wing. The line's core puts back what it removes."""
    quartic = (grid.frequency - focus.frequency) ** 4
    return quartic / (quartic + (focus.width * focus.frequency) ** 4)


def plan_lines(
    settings: Settings, steps: range, grid: Grid, lines: Sequence[Line], processes: Processes, has_edge: bool = True
) -> FieldPlan:
    """A field that holds only lines. The first must be the strongest."""
    if (cells := len(steps) * grid.cell.size) > MOST_CELLS:
        raise InputError(
            f"These settings need {grid.cell.size:,} frequencies on {len(steps):,} steps. That is {cells:,} values, "
            f"and the limit is {MOST_CELLS:,}: raise step, or the steps in frequency"
        )
    measure = np.array([grid.measure * grid.share_between(*line.reach) for line in lines])
    wing = measure * [_wing(grid, line) for line in lines]
    edge = min(_core(grid, line)[0] for line in lines) if has_edge else grid.cell.size
    return FieldPlan(
        first_step=steps.start,
        last_step=steps.stop,
        edge=edge,
        processes=processes,
        order=settings.transfer_order,
        theta=settings.theta or 0.0,
        fewest_atoms=max(100 * settings.step**3, 1e-6),  # what this leaves out is a fiftieth of the steps' own error
        frequency=grid.frequency,
        cell=grid.cell,
        inverse_cell=1 / grid.cell,
        cube=grid.frequency**3,
        voigt=voigt_series(),
        lines=np.array([_record(grid, line, shape, edge) for line, shape in zip(lines, wing, strict=True)], LINE),
        measure=measure,
        wing=wing,
        corrected=np.ones((len(steps), len(lines))),
        channels=np.empty(0, CHANNEL),
        spectrum=np.empty(0),
        escaping=np.empty(0),
        resonant=np.empty(0),
        absorption=np.zeros_like(grid.cell),
    )


def _wing(grid: Grid, line: Line) -> Array:
    square = (grid.frequency - line.focus.frequency) ** 2
    return square / (square**2 + (line.focus.width * line.focus.frequency) ** 4)


def _core(grid: Grid, line: Line) -> tuple[int, int]:
    (centre, width, _), (red, blue) = line.focus, line.reach
    ends = max(red, centre * (1 - _CORE_REACH * width)), min(blue, centre * (1 + _CORE_REACH * width))
    return whole_packs(*np.searchsorted(grid.frequency, ends))


def _record(grid: Grid, line: Line, wing: Array, edge: int) -> tuple[float, ...]:
    centre = line.focus.frequency
    least_width = 0.7 * np.interp(centre, grid.frequency, grid.measure)
    below_grid = max(0.0, 1 / (centre - grid.low) - 1 / (centre - line.reach[0]))
    return line.level, *_core(grid, line), float(least_width), below_grid + wing[:edge].sum(), wing[edge:].sum()


@functools.cache
def voigt_series() -> Array:
    """For cython_kernels/numerics/voigt.pxd. It is good to 2e-6 of the far wing."""
    u = chebyshev.chebpts1(_VOIGT_TERMS)
    x = np.sqrt(_VOIGT_SCALE * (1 + u) / (1 - u))
    scaled_wing = 2 * (2 * x * dawsn(x) - 1) * (x * x + _VOIGT_SCALE)
    return np.asarray(chebyshev.cheb2poly(chebyshev.chebfit(u, scaled_wing, _VOIGT_TERMS - 1)), float)
