"""The modules of the wheel that .ci/macos has built, read as files. These tests start in its scratch folder."""

import zipfile
from pathlib import Path

import lief
import pytest

from cosmorec_plugin._base.installation import built_package

(WHEEL,) = Path("dist").glob("*.whl")
X86_ONLY = "_avx2", "_avx512"


def stem(path: str) -> str:
    return path.partition(".")[0]


with zipfile.ZipFile(WHEEL) as wheel:
    MODULES = {stem(name): wheel.read(name) for name in wheel.namelist() if name.endswith(".so")}


@pytest.fixture(scope="module")
def interpreter() -> set[str]:
    """What CPython for macOS exports."""
    python = lief.parse("python/bin/python3.11")
    return {symbol.name for symbol in python.exported_symbols}


def test_it_has_every_module_that_linux_has() -> None:
    package = built_package()
    on_linux = {stem(path.relative_to(package.parent).as_posix()) for path in package.rglob("*.so")}
    assert MODULES and MODULES.keys() == {name for name in on_linux if not name.endswith(X86_ONLY)}


@pytest.mark.parametrize("name", MODULES)
def test_a_module_is_for_arm64_and_needs_only_python_and_the_system(
    name: str, interpreter: set[str], tmp_path: Path
) -> None:
    """The linker leaves to the loader any symbol that the system's library lacks, even one that exists nowhere."""
    (tmp_path / "module").write_bytes(MODULES[name])
    module = lief.parse(tmp_path / "module")
    assert module.header.cpu_type == lief.MachO.Header.CPU_TYPE.ARM64
    assert f"_PyInit_{Path(name).name}" in {symbol.name for symbol in module.exported_symbols}
    needed = [each.name for each in module.libraries if each.command != lief.MachO.LoadCommand.TYPE.ID_DYLIB]
    assert needed == ["/usr/lib/libSystem.B.dylib"]
    left = {each.symbol.name for each in module.bindings if not each.has_library}
    assert left and left - interpreter == set()
