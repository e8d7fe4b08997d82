"""Each source of the layout of CLASS's structs, against the C compiler."""

import ctypes
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import classy
import pytest
from support.builds import class_headers, class_sources, edit

from cosmorec_plugin._abi.class_layout import dwarf, linked, probe, recorded
from cosmorec_plugin._abi.class_layout.headers import Headers
from cosmorec_plugin._abi.class_layout.interface import MEMBERS, Layout, Unavailable, UnknownBuild
from cosmorec_plugin._abi.class_tree import search
from cosmorec_plugin._abi.releases import TESTED

UNITS = "source/thermodynamics.c source/background.c external/heating/injection.c external/HyRec2020/wrap_hyrec.c"


def compiled(tree, files, output, *flags):
    folders = [f"-I{folder}" for folder in (tree / "include", *(tree / "external").iterdir())]
    subprocess.run(["cc", "-w", "-shared", "-fPIC", *flags, *folders, *files, "-o", output], cwd=tree, check=True)
    return output


def by_the_compiler(tree, folder):
    """It is asked for each offset, as build-class asks it."""
    (folder / "ask.c").write_text('#include "thermodynamics.h"\n' + linked.c_source(Headers(tree)))
    return linked.read(compiled(tree, [folder / "ask.c"], folder / "ask.so"))


@pytest.fixture(scope="module")
def true_layout(tmp_path_factory):
    return by_the_compiler(class_sources(), tmp_path_factory.mktemp("layout"))


def test_the_headers_give_the_compiler_s_layout(true_layout):
    assert Headers(class_sources()).layout() == true_layout and true_layout.members.keys() == MEMBERS.keys()


def test_the_installed_library_gives_it(true_layout):
    assert dwarf.read(search.library_of(classy)) == true_layout


def test_the_record_gives_it_and_every_tested_release_has_one(true_layout):
    assert recorded.read(search.release_of(classy.__version__)) == true_layout
    assert all(recorded.read(search.release_of(version)) for version in TESTED["classy"])


@pytest.mark.parametrize("flags", ["-g", "-gdwarf-4 -gz", "-g -flto"])
def test_members_that_a_fork_adds_are_followed(flags, true_layout, tmp_path):
    tree = class_headers(tmp_path)
    edit(tree / "include/thermodynamics.h", "double tau_cut;", "double tau_cut; union { int a; double b[3]; } added;")
    layout = dwarf.read(compiled(tree, UNITS.split(), tree / "fork.so", *flags.split()))
    assert layout == by_the_compiler(tree, tmp_path)
    assert layout.members["thermodynamics.fHe"].offset == true_layout.members["thermodynamics.fHe"].offset + 24
    with pytest.raises(Unavailable, match="struct thermodynamics in plain C"):
        Headers(tree).layout()


@pytest.mark.parametrize(
    ("files", "old", "new", "message"),
    [
        ("include/thermodynamics.h", "double x_noreio;", "float x_noreio;", "no member x_noreio of type double"),
        ("include/background.h", "{short_info, normal_info,", "{normal_info, short_info,", "not start with short_info"),
        ("external/HyRec2020/wrap_hyrec.[ch]", "double alpha, double me,", "float alpha, double me,", "dx_H_dz takes"),
    ],
)
def test_a_build_that_the_callbacks_do_not_fit_is_refused(files, old, new, message, tmp_path):
    tree = class_headers(tmp_path)
    for path in tree.glob(files):
        edit(path, old, new)
    with pytest.raises(UnknownBuild, match=message):
        dwarf.read(compiled(tree, UNITS.split(), tree / "fork.so", "-g"))
    with pytest.raises(UnknownBuild, match=message):
        Headers(tree).layout()


def test_too_little_debug_information_leaves_it_to_the_next_source(tmp_path):
    (tmp_path / "mach-o.so").write_bytes(b"\xcf\xfa\xed\xfe" + bytes(100))
    for library in compiled(class_sources(), UNITS.split()[1:], tmp_path / "g1.so", "-g1"), tmp_path / "mach-o.so":
        with pytest.raises(Unavailable, match="debug information"):
            dwarf.read(library)


def test_the_running_library_is_asked_where_its_members_are(true_layout, monkeypatch):
    """A class with slots stands in for the wrapper of 3.4.5, so that this holds beside any classy."""
    offsets = {name: true_layout.members[f"background.{name}"].offset for name in ("h", "Neff")}

    def reader(offset):
        return property(lambda self: ctypes.c_double.from_address(id(self) + 64 + offset).value)

    readers = {name: reader(offset) for name, offset in offsets.items()}
    kind = type("Ba", (), {"__slots__": [f"slot{i}" for i in range(500)], **readers})
    monkeypatch.setattr(probe, "_spare_objects", lambda _: {"background": kind()})
    probe.check(classy, true_layout)
    moved = {"background.Neff": true_layout.members["background.Neff"]._replace(offset=offsets["Neff"] + 8)}
    with pytest.raises(UnknownBuild, match="differs by 8 bytes"):
        probe.check(classy, Layout(true_layout.members | moved, true_layout.enumerators))


@pytest.mark.parametrize(
    ("library", "tree"),
    [("site/classy.so", "site/class"), ("tree/python/build/lib.linux/classy.so", "tree"), ("site/classy.so", "named")],
)
def test_a_forks_headers_are_found_in_the_usual_places(library, tree, tmp_path, monkeypatch):
    header = tmp_path / tree / "include" / "common.h"
    for path in header, tmp_path / library:
        path.parent.mkdir(parents=True, exist_ok=True)
    header.write_text('#define _VERSION_ "v3.3.0"')
    (tmp_path / library).write_bytes(f"\0{tmp_path}/named/external/bbn/sBBN.dat\0".encode())
    fork = SimpleNamespace(__name__="fork", __version__="3.3.0.1", __file__=str(tmp_path / library))
    fork.CosmoSevereError = type("Error", (), {"__module__": "fork"})
    monkeypatch.setitem(sys.modules, "fork", fork)
    assert search.tree_of(fork) == Path(tmp_path / tree)
    fork.__version__ = "v3.4.0"
    with pytest.raises(Unavailable, match=r"are those of v3\.3\.0"):
        search.tree_of(fork)
