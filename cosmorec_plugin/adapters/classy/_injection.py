"""CLASS's injection module: its sources as a function for the solver, and the heat of ours for its distortions."""

import contextlib
import ctypes
from collections.abc import Callable, Iterator

import numpy as np

from ..._abi.class_library import Library
from ..._base.types import Array
from ...errors import InputError, SolverError

Power = Callable[[float, float, float], tuple[float, ...]]


@contextlib.contextmanager
def host_injection(
    library: Library, precision: int, background: int, thermodynamics: int
) -> Iterator[tuple[Power, int]]:
    """The power in W/m^3 that CLASS deposits in each of our channels, and the place of heat among its own.

    CLASS sets up its injection module only after its recombination module. So this sets it up early, on a table of two
    redshifts in which nothing is stored, and takes it down again.
    """
    host = library.view("thermodynamics", thermodynamics)
    module = library.view("injection", thermodynamics + library.offset("thermodynamics.in"))
    z_table = (ctypes.c_double * 2)(0, 1e30)
    host.z_table, host.tt_size = ctypes.addressof(z_table), len(z_table)
    failed = library.function("injection_init")(precision, background, thermodynamics)
    host.z_table, host.tt_size = None, 0
    if failed:
        raise InputError(f"CLASS cannot set up its energy injection: {module.error_message}")

    interpolate, calculate = library.function("background_at_z"), library.function("injection_calculate_at_z")
    long_info = library.layout.enumerators["long_info"]
    row, last_index = (ctypes.c_double * library.view("background", background).bg_size)(), (ctypes.c_int * 1)()
    channels = module.index_dep_heat, module.index_dep_ionH, module.index_dep_lya, module.index_dep_ionHe
    deposited = (ctypes.c_double * module.dep_size).from_address(module.pvecdeposition)

    def power(z: float, xe: float, Te: float) -> tuple[float, ...]:
        z = max(z, 0.0)
        if interpolate(background, z, long_info, 0, last_index, row) or calculate(
            background, thermodynamics, xe, z, Te, row
        ):
            cause = module.error_message
            raise SolverError(f"CLASS's energy injection fails at z = {z:g}, x_e = {xe:g}, T_e = {Te:g} K: {cause}")
        # CLASS's splines through its deposition tables can dip below zero.
        return tuple([max(deposited[channel], 0.0) for channel in channels])

    try:
        yield power, module.index_dep_heat
    finally:
        library.function("injection_free")(thermodynamics)


def add_heat(library: Library, thermodynamics: int, heat: Array) -> None:
    """Add a power in W/m^3 to each row of CLASS's table of deposited heat, which gives its spectral distortions."""
    module = library.view("injection", thermodynamics + library.offset("thermodynamics.in"))
    channels = (ctypes.c_void_p * module.dep_size).from_address(module.deposition_table)
    np.asarray((ctypes.c_double * len(heat)).from_address(channels[module.index_dep_heat]))[:] += heat
