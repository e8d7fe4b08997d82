"""What the adapter assumes about a compiled CLASS, and what it does when that is not so."""

import ctypes
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from cosmorec_plugin.adapters._class_tree.build import installed_sources
from cosmorec_plugin.adapters._class_tree.headers import Headers, UnknownBuild
from cosmorec_plugin.adapters._class_tree.search import tree_of
from cosmorec_plugin.adapters.classy._elf import find_entries
from cosmorec_plugin.adapters.classy._library import _IN_CALLBACKS, _IN_PYTHON

SOURCES = installed_sources()


def test_struct_layouts_are_the_compiler_s(tmp_path):
    headers = Headers(SOURCES)
    checks = [
        f'_Static_assert(offsetof(struct {struct}, {member}) == {getattr(headers.struct(struct), member).offset}, "");'
        for struct in _IN_CALLBACKS | _IN_PYTHON
        for member, _ in headers.struct(struct)._fields_
    ]
    assert len(checks) > 300
    (tmp_path / "check.c").write_text("\n".join(['#include <stddef.h>\n#include "thermodynamics.h"', *checks]))
    folders = [f"-I{folder}" for folder in (SOURCES / "include", *(SOURCES / "external").iterdir())]
    subprocess.run(["cc", "-fsyntax-only", *folders, tmp_path / "check.c"], check=True)


@pytest.mark.parametrize("flags", [[], ["-Wl,-z,relro,-z,now"], ["-fno-plt"], ["-Wl,-Bsymbolic"]])
def test_entries_are_found_however_a_library_was_linked(flags, tmp_path):
    source, path = tmp_path / "small.c", tmp_path / "small.so"
    source.write_text("int one(void) { return 1; } int two(void) { return 2; } int ask(void) { return one(); }")
    subprocess.run(["cc", "-shared", "-fPIC", *flags, source, "-o", path], check=True)
    library = ctypes.CDLL(str(path))
    one, two = (ctypes.cast(library[name], ctypes.c_void_p).value for name in ("one", "two"))
    for entry in find_entries(path, {"one": one})["one"]:
        entry.point_at(two)
    assert library.ask() == (1 if flags == ["-Wl,-Bsymbolic"] else 2)  # that one has no entries


def run_in_copy(folder: Path, header: str, old: str, new: str) -> str:
    """What the adapter says about a copy of classy with one change to a header."""
    copy = shutil.copytree(SOURCES, folder / "classy", ignore=shutil.ignore_patterns("*.dat", "*.c", "*.pdf"))
    text = (copy / header).read_text(encoding="latin-1")
    assert old in text
    (copy / header).write_text(text.replace(old, new), encoding="latin-1")
    script = "from cosmorec_plugin.adapters.classy import Class; host = Class(); host.set(YHe=0.25); host.Xe(1100)"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    return done.stderr


@pytest.mark.parametrize(
    ("header", "old", "new", "message"),
    [
        ("include/common.h", '_VERSION_ "v', '_VERSION_ "v9', "are those of v9"),
        ("external/HyRec2020/wrap_hyrec.h", "double alpha, double me,", "", "its hyrec_dx_H_dz takes"),
        ("include/thermodynamics.h", "double x_noreio;", "float x_noreio;", "no member x_noreio"),
        ("include/background.h", "double Omega0_b;", "gsl_spline spline;", "the size of `gsl_spline spline`"),
    ],
)
def test_an_unknown_build_is_refused_when_it_loads(header, old, new, message, tmp_path):
    said = run_in_copy(tmp_path, header, old, new)
    assert message in said
    assert "build-class" in said


def test_headers_that_do_not_match_the_binary_are_refused_before_a_solve(tmp_path):
    said = run_in_copy(tmp_path, "include/thermodynamics.h", "double tau_cut;", "double tau_cut, added;")
    assert "not compiled from the headers beside it" in said


def test_a_base_that_is_too_old_is_refused_with_the_version_needed():
    with pytest.raises(UnknownBuild, match=r"based on CLASS v2\.9\.4.*needs CLASS 3\.2 or later"):
        tree_of(SimpleNamespace(__version__="v2.9.4"))


@pytest.mark.parametrize(
    ("library", "tree"),
    [("site/classy.so", "site/class"), ("tree/python/build/lib.linux/classy.so", "tree"), ("site/classy.so", "named")],
)
def test_a_forks_headers_are_found_in_the_usual_layouts(library, tree, tmp_path, monkeypatch):
    header = tmp_path / tree / "include" / "common.h"
    for path in header, tmp_path / library:
        path.parent.mkdir(parents=True, exist_ok=True)
    header.write_text('#define _VERSION_ "v3.3.0"')
    (tmp_path / library).write_bytes(f"\0{tmp_path}/named/external/bbn/sBBN.dat\0".encode())
    fork = SimpleNamespace(__version__="3.3.0.1", __file__=str(tmp_path / library))
    fork.CosmoSevereError = type("Error", (), {"__module__": "fork"})
    monkeypatch.setitem(sys.modules, "fork", fork)
    assert tree_of(fork) == tmp_path / tree
