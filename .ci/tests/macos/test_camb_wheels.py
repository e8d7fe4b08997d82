"""The adapter's own checks of CAMB's library, on images of camb's macOS wheels. No code in an image is run."""

import ctypes
import subprocess
import sys
from pathlib import Path

import lief
import pytest
from support.files import CAMB, text

from cosmorec_plugin import InputError
from cosmorec_plugin._abi import camb_binding
from cosmorec_plugin.adapters.camb import _reading

# Prints each symbol that our package looks up in CAMB's library, as it validates, reads and runs a file on Linux.
LOOK_UPS = """
import sys, camb

def note(event, details):
    if event == "ctypes.dlsym" and details[0] is camb.baseconfig.camblib:
        frame = sys._getframe(1)
        while frame.f_globals["__name__"] in ("ctypes", "camb.baseconfig"):
            frame = frame.f_back
        if frame.f_globals["__name__"].startswith("cosmorec_plugin"):
            print("symbol", details[1], flush=True)

sys.addaudithook(note)
from cosmorec_plugin.adapters.camb import _files
camb.run_ini("a.ini", no_validate=True)
_files._try("a.ini", False)
with _files.taking_part(_files._model_to_run, is_run=True):
    _files.call_executable("Run", "a.ini")
"""
_SEGMENT_READ_ONLY = 0x10  # SG_READ_ONLY: once the loader has filled it in
_WRITABLE = 2


class Image:
    """A library in memory, laid out and with its own pointers moved as the loader of macOS does it."""

    def __init__(self, path: Path) -> None:
        self._file = lief.parse(path)
        segments = list(self._file.segments)
        self._memory = ctypes.create_string_buffer(max(each.virtual_address + each.virtual_size for each in segments))
        self._base = ctypes.addressof(self._memory)
        for segment in segments:
            ctypes.memmove(self._base + segment.virtual_address, bytes(segment.content), len(segment.content))
        for pointer in self._file.relocations:
            ctypes.c_size_t.from_address(self._base + pointer.address).value = self._base + pointer.target
        self.exports = {each.name[1:]: self._base + each.export_info.address for each in self._file.exported_symbols}

    def room_at(self, address: int) -> int:
        """The bytes up to the next symbol."""
        return min(each for each in self.exports.values() if each > address) - address

    def is_writable(self, address: int) -> bool:
        segment = self._file.segment_from_virtual_address(address - self._base)
        return bool(segment.init_protection & _WRITABLE and not segment.flags & _SEGMENT_READ_ONLY)


@pytest.fixture(params=["arm64", "x86_64"])
def image(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> Image:
    """The adapter finds its symbols in it."""
    image = Image(Path("camb", request.param, "camb", "camblib.so"))
    monkeypatch.setattr(camb_binding, "address", image.exports.__getitem__)
    return image


@pytest.fixture(scope="module")
def needed(tmp_path_factory: pytest.TempPathFactory) -> set[str]:
    folder = tmp_path_factory.mktemp("run")
    keys = {"recombination_model": "CosmoRecPlugin", "output_root": "a", "get_scalar_cls": "T", "l_max_scalar": 100}
    (folder / "a.ini").write_text(text(CAMB | keys))
    printed = subprocess.check_output([sys.executable, "-c", LOOK_UPS], cwd=folder, text=True)
    return {line.split()[1] for line in printed.splitlines() if line.startswith("symbol ")}


@pytest.fixture(scope="module")
def on_linux() -> dict[str, int]:
    return camb_binding.check_build()


def test_it_exports_every_symbol_that_we_look_up(needed: set[str], image: Image) -> None:
    print(len(needed), "symbols")
    assert needed > {camb_binding.GLOBAL_ERROR, *_reading._READERS} and needed - image.exports.keys() == set()


def test_the_model_s_table_is_as_on_linux_and_ends_there(on_linux: dict[str, int], image: Image) -> None:
    assert camb_binding.check_build() == on_linux
    assert image.room_at(image.exports[camb_binding._TABLE]) == ctypes.sizeof(camb_binding._Table)


def test_a_table_that_lacks_a_procedure_is_refused(on_linux: dict[str, int], image: Image) -> None:
    camb_binding._Table.from_address(image.exports[camb_binding._TABLE])[on_linux["x_e"]] = 0
    with pytest.raises(InputError, match="no single slot for x_e"):
        camb_binding.check_build()


def test_the_readers_of_a_file_have_slots_that_we_may_write(image: Image) -> None:
    for reader, table in _reading._READERS.items():
        slot = ctypes.addressof(_reading._slot_of(image.exports[reader], table))
        assert image.is_writable(slot) and slot - image.exports[table] < image.room_at(image.exports[table])
