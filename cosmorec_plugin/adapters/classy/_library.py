"""The compiled CLASS inside classy: the checks on it, and the installation of the callbacks."""

import ctypes
from ctypes import c_double, c_int, c_short, c_void_p
from types import ModuleType
from typing import Any

from ..._engine.compiled import class_callbacks as callbacks
from ...errors import InputError
from .._class_tree.headers import CALLED, ENTRY_PREFIX, REPLACED, Headers, UnknownBuild
from .._class_tree.search import library_of, tree_of
from ._elf import Entry, find_entries

_STORE = "thermodynamics_sources"
# The members that the callbacks reach by offset.
_IN_CALLBACKS: dict[str, dict[type, str]] = {
    "thermodynamics": {c_int: "recombination tt_size th_size index_th_dkappa", c_void_p: "thermodynamics_table"},
    "thermodynamics_parameters_and_workspace": {c_void_p: "pba pth ptw pvecback"},
    "thermo_workspace": {c_void_p: "ptdw"},
    "thermo_diffeq_workspace": {
        c_double: "x_H x_He x_noreio x_reio",
        c_void_p: "ptv phyrec",
        c_int: "ap_current index_ap_brec index_ap_H index_ap_frec",
    },
    "thermo_vector": {c_int: "ti_size index_ti_x_H index_ti_x_He index_ti_D_Tmat"},
    "thermohyrec": {c_void_p: "data", c_double: "zstart"},
}
# The members that Python reads before a solve.
_IN_PYTHON: dict[str, dict[type, str]] = {
    "background": {
        c_double: "h T_cmb Neff Omega0_cdm Omega0_idm Omega0_ncdm_tot Omega0_k",
        c_int: "index_bg_H index_bg_varc_alpha index_bg_varc_me bg_size_short bg_size",
        c_short: "has_varconst",
    },
    "thermodynamics": {c_double: "fHe n_e", c_short: "has_exotic_injection", c_int: "tt_size", c_void_p: "z_table"},
    "injection": {
        c_void_p: "pvecdeposition",
        c_int: "index_dep_heat index_dep_ionH index_dep_ionHe index_dep_lya dep_size",
    },
}


class Library:
    """Making one installs the callbacks. They leave alone every run that is not ours."""

    def __init__(self, classy: ModuleType) -> None:
        self.version: str = getattr(classy, "__version__", "of unknown version")
        self.path = library_of(classy)
        try:
            self.tree = tree_of(classy)
            self.headers = Headers(self.tree)
            self.headers.check_prototypes()
            self._binary = ctypes.PyDLL(str(self.path))
            self.route = self._install()
        except (UnknownBuild, OSError) as error:
            raise InputError(
                f"cosmorec_plugin cannot run inside {classy.__name__} {self.version} at {self.path}: {error}. "
                "Install classy 3.3 or 3.4 with pip on Linux, or run `cosmorec-plugin build-class` on your CLASS tree."
            ) from error

    def view(self, struct: str, address: int) -> Any:
        return self.headers.struct(struct).from_address(address)

    def function(self, name: str) -> Any:
        """One of CALLED. It returns 0 on success."""
        kinds = (
            c_void_p if "*" in kind else c_double if kind == "double" else c_int for kind in CALLED[name].split(", ")
        )
        return ctypes.PYFUNCTYPE(c_int, *kinds)(self._address(name))

    def _address(self, symbol: str) -> int:
        if not hasattr(self._binary, symbol):
            raise UnknownBuild(f"it does not export {symbol}")
        return ctypes.cast(self._binary[symbol], c_void_p).value or 0

    def _offsets(self, members: dict[str, dict[type, str]]) -> dict[str, int]:
        return {
            name: self.headers.offset(struct, name, kind)
            for struct, kinds in members.items()
            for kind, names in kinds.items()
            for name in names.split()
        }

    def _install(self) -> str:
        self._offsets(_IN_PYTHON)
        offsets = self._offsets(_IN_CALLBACKS)
        offsets["error_message"] = self.headers.struct("thermohyrec").error_message.offset
        own = {name: self._address(name) for name in REPLACED | CALLED}
        pointers = [name for name in REPLACED if hasattr(self._binary, ENTRY_PREFIX + name)]
        entries = find_entries(self.path, {name: own[name] for name in REPLACED if name not in pointers})
        entries |= {name: [Entry(self._address(ENTRY_PREFIX + name))] for name in pointers}
        own |= {name: self._address(ENTRY_PREFIX + "own_" + name) for name in pointers}
        # The `build-class` of version 1.0.0 left one function alone. Its trees go on working without it.
        self.stores_through_us = bool(entries[_STORE])
        if missing := [name for name in REPLACED if not (entries[name] or (pointers and name == _STORE))]:
            raise UnknownBuild(f"its calls to {', '.join(missing)} cannot be redirected")
        hyrec = self.headers.enumerator("recombination_algorithm", "hyrec")
        for name, address in callbacks.connect(own, offsets, hyrec).items():
            for entry in entries[name]:
                entry.point_at(address)
        return "linked in by build-class" if pointers else "stock classy, calls redirected"
