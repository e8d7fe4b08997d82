"""Takes part as CAMB reads a user's file: sees its keys, lays others over them, and puts our model in RECFAST's place.

CAMB's Fortran knows only the models that were compiled in. Ours is in place before it searches for `thetastar`.
"""

import contextlib
import ctypes
import functools
import os
import warnings
from collections.abc import Callable, Iterator

from ..._abi import camb_binding
from ..._abi.camb_library import camb, refusal
from ..._base import cautions
from ..._engine.compiled import camb_files as callbacks
from ...errors import ValidityWarning
from .. import _options
from ._derived import caution_of_the_fit
from ._ini_table import READ_STRING, IniTable
from ._model import CosmoRecPlugin

Choose = Callable[[IniTable], CosmoRecPlugin | None]
"""It may change the table. None leaves the file to CAMB's own model."""

_INI, _RECFAST = "__iniobjects_MOD___vtab_iniobjects_Tinifile", "__recombination_MOD___vtab_recombination_Trecfast"
_READERS = {  # and the table that holds each
    READ_STRING: _INI,
    "__iniobjects_MOD_ini_read_logical_change": _INI,
    "__recombination_MOD_trecfast_readparams": _RECFAST,
}
_MOST_SLOTS = 64
_UNUSUAL = "it reads a parameter file in a way that we cannot follow"


class Reading:
    def __init__(self, choose: Choose, is_run: bool) -> None:
        self._choose, self._is_run = choose, is_run
        self.model: CosmoRecPlugin | None = None
        self.is_in_place = False
        self.keys_read: set[str] = set()
        self.variables: dict[bytes, int] = {}
        self.error: BaseException | None = None
        """The callbacks set these two."""

    def reads(self, address: int, key: bytes) -> None:
        if not self.keys_read:
            self._begin(IniTable(address))
        self.keys_read.add(os.fsdecode(key).strip())

    def replaces(self, recfast: int) -> bool:
        """CAMB's parameters may be a local variable. It has read one of their switches, and so shown where they are."""
        if self.model is None:
            return False
        switch = camb.CAMBparams.SourceTerms.offset + camb.model.SourceTermParams._limber_windows.offset
        address = self.variables.get(b"limber_windows", switch) - switch
        if not address or ctypes.c_size_t.from_address(address + camb.CAMBparams._Recomb.offset).value != recfast:
            raise refusal(_UNUSUAL)
        camb.CAMBparams.from_address(address).Recomb = self.model
        self.is_in_place = True
        return True

    def _begin(self, table: IniTable) -> None:
        self.model = self._choose(table)
        if self.model is None:
            return
        self.model._setup.failure = None
        table.recode()
        if self._is_run and table.items().get("output_root"):
            table.record({"# recombination": _options.provenance(self.model.settings), **self.model._as_keys()})
        table.change({"recombination_model": "Recfast"})


@contextlib.contextmanager
def taking_part(choose: Choose, is_run: bool = False) -> Iterator[Reading]:
    """Around one call in which CAMB opens a file. If it `is_run`, CAMB's record of it gets our options."""
    _install_callbacks()
    reading = Reading(choose, is_run)
    token = callbacks.listening.set(reading)
    try:
        yield reading
    except camb.CAMBError as error:
        if reading.model is not None and (failure := reading.model._setup.failure):  # the search has its own message
            raise camb.CAMBError(failure.message) from error
        if reading.error is None:
            raise
    finally:
        callbacks.listening.reset(token)
    if reading.error is not None:
        camb.config.global_error_flag = 0
        raise reading.error
    if not reading.keys_read or (reading.model is not None and not reading.is_in_place):
        raise refusal(_UNUSUAL)
    if reading.model is not None and "cosmomc_theta" in reading.keys_read:
        cautions.issue(caution_of_the_fit(reading.model), stacklevel=3)
    for name in reading.keys_read.intersection(reading.model._setup.given if reading.model else ()):
        message = f"{name} is an input both of this {camb.__name__} and of cosmorec_plugin, and both have used it"
        warnings.warn(message, ValidityWarning, stacklevel=3)


@functools.cache
def _install_callbacks() -> None:
    """They leave alone every reading that we take no part in."""
    slots = [_slot_of(camb_binding.address(reader), table) for reader, table in _READERS.items()]
    ours = callbacks.connect([slot.value for slot in slots], camb_binding.address(camb_binding.GLOBAL_ERROR))
    for slot, callback in zip(slots, ours, strict=True):
        slot.value = callback


def _slot_of(procedure: int, table: str) -> ctypes.c_size_t:
    for index in range(_MOST_SLOTS):
        if (slot := ctypes.c_size_t.from_address(camb_binding.address(table) + 8 * index)).value == procedure:
            return slot
    raise refusal(_UNUSUAL)
