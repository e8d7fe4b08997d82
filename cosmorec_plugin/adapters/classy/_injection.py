"""CLASS's injection module: its sources as one for the solver, its shares, and our heat for its distortions."""

import contextlib
import ctypes
from collections.abc import Iterator

import numpy as np

from ..._abi.class_library import Library
from ..._base.types import Array
from ..._models.stand_ins import HostFunction
from ...errors import InputError, SolverError
from ...sources import Gas, Rates, Source

STAND_IN = Source(HostFunction("CLASS's energy injection"))
"""For CLASS's sources, in the cosmology of a history."""


class Injection:
    """The module, once it is set up."""

    def __init__(self, library: Library, background: int, thermodynamics: int) -> None:
        self._library, self._background, self._thermodynamics = library, background, thermodynamics
        self._address = thermodynamics + library.offset("thermodynamics.in")
        self._module = module = library.view("injection", self._address)
        self._interpolate = library.function("background_at_z")
        self._calculate = library.function("injection_calculate_at_z")
        self._add_up = library.function("injection_energy_injection_at_z")
        self._share_out = library.function("injection_deposition_function_at_z")
        self._long_info = library.layout.enumerators["long_info"]
        self._row = (ctypes.c_double * library.view("background", background).bg_size)()
        self._last_index, self._power = (ctypes.c_int * 1)(), (ctypes.c_double * 1)()
        self._channels = module.index_dep_heat, module.index_dep_ionH, module.index_dep_lya, module.index_dep_ionHe
        self._vector = ctypes.c_double * module.dep_size
        self._deposited = self._vector.from_address(module.pvecdeposition)
        self.heat_channel: int = module.index_dep_heat

    def source(self, is_deposited: bool) -> Source:
        """All of CLASS's sources: as it deposits them, or else as injected power."""

        def class_injection(gas: Gas) -> Rates:
            z = max(gas.z, 0.0)
            if (
                self._interpolate(self._background, z, self._long_info, 0, self._last_index, self._row)
                or self._calculate(self._background, self._thermodynamics, gas.x_e, z, gas.T_e, self._row)
                or (not is_deposited and self._add_up(self._address, z, self._power))
            ):
                state = f"z = {z:g}, x_e = {gas.x_e:g}, T_e = {gas.T_e:g} K"
                raise SolverError(f"CLASS's energy injection fails at {state}: {self._module.error_message}")
            if not is_deposited:
                return Rates(power=self._power[0])
            heat, ionization, excitation, helium = self._in_our_channels(self._deposited)
            return Rates(0.0, heat, ionization, excitation, helium)

        return Source(class_injection)

    def shares(self, z: float, x_e: float) -> list[float]:
        """Of injected power, with `f_eff`. They are NaN outside CLASS's tables."""
        if not hasattr(self._module, "chi"):
            raise InputError(f"{self._library.path} cannot deposit the power of our sources. Run `build-class` again.")
        if self._share_out(self._address, x_e, z):
            return [np.nan] * len(self._channels)
        return self._in_our_channels(self._vector.from_address(self._module.chi))

    def _in_our_channels(self, values: "ctypes.Array[ctypes.c_double]") -> list[float]:
        """CLASS's splines through its deposition tables can dip below zero."""
        return [max(values[channel], 0.0) for channel in self._channels]


@contextlib.contextmanager
def host_injection(library: Library, precision: int, background: int, thermodynamics: int) -> Iterator[Injection]:
    """CLASS sets up its injection module only after its recombination module.

    So this sets it up early, on a table of two redshifts in which nothing is stored, and takes it down again.
    """
    host = library.view("thermodynamics", thermodynamics)
    module = library.view("injection", thermodynamics + library.offset("thermodynamics.in"))
    z_table = (ctypes.c_double * 2)(0, 1e30)
    host.z_table, host.tt_size = ctypes.addressof(z_table), len(z_table)
    failed = library.function("injection_init")(precision, background, thermodynamics)
    host.z_table, host.tt_size = None, 0
    if failed:
        raise InputError(f"CLASS cannot set up its energy injection: {module.error_message}")
    try:
        yield Injection(library, background, thermodynamics)
    finally:
        library.function("injection_free")(thermodynamics)


def add_heat(library: Library, thermodynamics: int, heat: Array) -> None:
    """Add a power in W/m^3 to each row of CLASS's table of deposited heat, which gives its spectral distortions."""
    module = library.view("injection", thermodynamics + library.offset("thermodynamics.in"))
    channels = (ctypes.c_void_p * module.dep_size).from_address(module.deposition_table)
    np.asarray((ctypes.c_double * len(heat)).from_address(channels[module.index_dep_heat]))[:] += heat
