"""Adds a recombination model to the loaded CAMB library, after checking the binary details that this relies on.

CAMB reaches its model through the virtual table that gfortran makes for each type. Ours is a copy of the base type's,
with our compiled callbacks in some of its slots.
"""

import ctypes
import sys
from typing import Any

from .._engine.compiled import camb as callbacks
from .camb_library import camb, refusal

baseconfig = camb.baseconfig

GLOBAL_ERROR = "__config_MOD_globalerror"
_BASE = "__classes_MOD_trecombinationmodel_"
_TABLE = "__classes_MOD___vtab_classes_Trecombinationmodel"
_HEADER = ("hash", "size", "extends", "default", "copy", "finalize", "deallocate")
_HEADER_SYMBOLS = {
    "extends": "__classes_MOD___vtab_classes_Tcambcomponent",
    "default": "__classes_MOD___def_init_classes_Trecombinationmodel",
    "copy": "__classes_MOD___copy_classes_Trecombinationmodel",
}
_PROCEDURES = {
    "SelfPointer": "__classes_MOD_selfpointer",
    "PythonClass": "__classes_MOD_pythonclass",
    "Replace": "__classes_MOD_replace",
    "ReadParams": "__classes_MOD_tcambcomponent_readparams",
    "Validate": "__classes_MOD_tcambcomponent_validate",
    "Init": _BASE + "init",
    "x_e": _BASE + "xe",
    "xe_Tm": _BASE + "xe_tm",
    "T_m": _BASE + "tm",
    "T_s": _BASE + "ts",
    "Version": _BASE + "version",
    "dDeltaxe_dtau": _BASE + "ddeltaxe_dtau",
    "get_Saha_z": _BASE + "get_saha_z",
}
_FUNCTIONS = {
    "dtauda": "dtauda_",
    "global_error": GLOBAL_ERROR,
    "atom_collisions": "__darkage21cm_MOD_kappa_hh_21cm",
    "electron_collisions": "__darkage21cm_MOD_kappa_eh_21cm",
}
_REIONIZATION = "__classes_MOD_treionizationmodel_"
_REIONIZATION_TABLE, _REIONIZATION_WORDS = "__classes_MOD___vtab_classes_Treionizationmodel", 15
_SelfPointer = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
_Table = ctypes.c_size_t * (len(_HEADER) + len(_PROCEDURES))


def register(cls: Any, number: int) -> None:
    """Make `cls` the Python face of our compiled type `number`."""
    slots = check_build()
    functions = {name: address(symbol) for name, symbol in _FUNCTIONS.items()}
    self_pointer = ctypes.c_void_p(callbacks.derive_type(number, address(_TABLE), slots, functions))
    identity = baseconfig.f_pointer()
    baseconfig._get_id(ctypes.byref(self_pointer), ctypes.byref(identity))
    cls._fortran_selfpointer_function = ctypes.cast(self_pointer, _SelfPointer)
    baseconfig.F2003Class._class_pointers[tuple(identity)] = cls
    baseconfig.F2003Class._class_names.setdefault(cls.__name__, cls)


def check_build() -> dict[str, int]:
    """The position of each word in the table. Procedures are found by address, never by position."""
    _require(baseconfig.gfortran, "it was not compiled with gfortran")
    _require(
        ctypes.sizeof(baseconfig.f_pointer) == 2 * ctypes.sizeof(ctypes.c_void_p), "its class pointers are not pairs"
    )

    words = list(_Table.from_address(address(_TABLE)))
    header = dict(zip(_HEADER, words, strict=False))
    expected = {name: address(symbol) for name, symbol in _HEADER_SYMBOLS.items()}
    expected |= {"size": ctypes.sizeof(ctypes.c_double), "finalize": 0}
    for name, value in expected.items():
        _require(header[name] == value, f"the word '{name}' of TRecombinationModel's table is not as expected")

    slots = {name: position for position, name in enumerate(_HEADER)}
    for name, symbol in _PROCEDURES.items():
        _require(words.count(address(symbol)) == 1, f"TRecombinationModel has no single slot for {name}")
        slots[name] = words.index(address(symbol))
    _require(not _table_goes_on(), "TRecombinationModel has procedures that we do not know")
    return slots


def reionization_procedure(model: Any, name: str) -> int:
    """The address of this model's own form of a procedure of TReionizationModel."""
    words = ctypes.c_size_t * _REIONIZATION_WORDS
    base, wanted = list(words.from_address(address(_REIONIZATION_TABLE))), address(_REIONIZATION + name)
    _require(base.count(wanted) == 1, f"TReionizationModel has no single slot for {name}")
    return words.from_address(model.fortran_self[1])[base.index(wanted)]


def _table_goes_on() -> bool:
    """Whether the word after the last that we know still belongs to the table. Only ELF libraries can tell."""
    if sys.platform != "linux":
        return False
    found = (ctypes.c_size_t * 4)()  # Dl_info, which ends with the address of the symbol
    ctypes.CDLL(None).dladdr(ctypes.c_void_p(address(_TABLE) + ctypes.sizeof(_Table)), found)
    return found[3] == address(_TABLE)


def address(symbol: str) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.in_dll(baseconfig.camblib, symbol))
    except ValueError:
        raise refusal(f"its library has no symbol {symbol}") from None


def _require(condition: bool, cause: str) -> None:
    if not condition:
        raise refusal(cause)
