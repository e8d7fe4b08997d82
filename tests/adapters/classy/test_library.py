"""How the adapter gets into a compiled CLASS, and what it does with a build that is not the usual one."""

import ctypes
import os
import subprocess

import classy
import pytest
from support.builds import class_headers, copy_of, edit, run_python, strip

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin._abi.elf import find_entries
from cosmorec_plugin.adapters.classy import Class

# Prints our x_e and the layout's source, or the error. Then a plain Class must still run.
PROGRAM = """
import classy
from cosmorec_plugin import InputError

def x_e(kind, **more):
    host = kind()
    host.set(H0=67.36, omega_b=0.01, omega_cdm=0.2, YHe=0.2454, **more)
    host.compute(["thermodynamics"])
    return host.ionization_fraction(800)

before = x_e(classy.Class)
try:
    from cosmorec_plugin.adapters.classy._class import Class, library
    print(x_e(Class, me_ratio=1.05), library.origin)
except InputError as error:
    print(error)
assert x_e(classy.Class) == before
"""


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


def test_a_library_that_was_replaced_after_it_was_loaded_is_noticed(tmp_path):
    """Its debug information would be that of another build."""
    for name, value in ("small.so", 1), ("new.so", 2):
        (tmp_path / "small.c").write_text(f"int one(void) {{ return {value}; }} int ask(void) {{ return one(); }}")
        subprocess.run(["cc", "-shared", "-fPIC", "-Wl,--build-id", "small.c", "-o", name], cwd=tmp_path, check=True)
    one = ctypes.cast(ctypes.CDLL(str(tmp_path / "small.so")).one, ctypes.c_void_p).value
    os.replace(tmp_path / "new.so", tmp_path / "small.so")
    with pytest.raises(OSError, match="has changed since it was loaded"):
        find_entries(tmp_path / "small.so", {"one": one})


@pytest.fixture(scope="module")
def stripped(tmp_path_factory):
    return strip(copy_of(classy, tmp_path_factory.mktemp("stripped"))).parent


def said_with(stripped, tmp_path, tree=""):
    return run_python(PROGRAM, stripped, COSMOREC_PLUGIN_CACHE=tmp_path / "cache", COSMOREC_PLUGIN_CLASS_TREE=tree)


def assert_ours(said, origin):
    x_e, _, found = said.strip().partition(" ")
    assert found == origin
    assert float(x_e) == pytest.approx(solve(Cosmology(ombh2=0.01, omch2=0.2, mnu=0, me_ratio=1.05)).Xe(800), rel=5e-5)


def test_a_stripped_library_takes_the_headers_that_it_was_built_from(stripped, tmp_path):
    assert_ours(said_with(stripped, tmp_path, class_headers(tmp_path / "tree")), "its headers")


def test_headers_that_are_newer_than_the_library_give_way_to_the_record(stripped, tmp_path):
    tree = class_headers(tmp_path / "tree")
    edit(tree / "include/thermodynamics.h", "double tau_cut;", "double tau_cut, added;")
    assert_ours(said_with(stripped, tmp_path, tree), "the record of its release")


@pytest.mark.parametrize(
    ("header", "member"),
    [
        ("include/thermodynamics.h", "double tau_cut;"),
        ("include/thermodynamics.h", "double x_noreio;"),  # the callbacks would crash, in a plain Class too
        ("include/background.h", "short has_varconst;"),  # they would give wrong numbers
    ],
)
def test_a_wrong_layout_is_refused_before_any_callback_is_installed(header, member, stripped, tmp_path):
    tree = class_headers(tmp_path / "tree")
    edit(tree / header, member, f"double added; {member}", backdate=True)
    said = said_with(stripped, tmp_path, tree)
    assert "the layout from its headers" in said and "run `cosmorec-plugin build-class`" in said


def test_a_stripped_build_of_an_unknown_release_gets_the_command_that_cures_it(stripped, tmp_path):
    said = run_python("import classy; classy.__version__ = 'v9.0.0'" + PROGRAM, stripped)
    assert "no debug information" in said and "no record" in said and "`cosmorec-plugin build-class TREE`" in said


@pytest.mark.parametrize("lacks_cython", [False, True])
def test_on_macos_stock_classy_gets_the_one_command_that_builds_another(lacks_cython):
    prelude = f"""
import importlib.metadata, sys, classy, cosmorec_plugin._abi.self_check
sys.platform, version = "darwin", importlib.metadata.version
importlib.metadata.version = lambda name: version(name + "-absent" * ({lacks_cython} and name == "cython"))"""
    said = run_python(prelude + PROGRAM)
    first = "pip install 'cosmorec_plugin[build-class]' && " if lacks_cython else ""
    assert "on macOS" in said and said.endswith(f"run `{first}cosmorec-plugin build-class`.\n")


def test_a_base_that_is_too_old_is_refused_with_the_version_needed():
    said = run_python("import classy; classy.__version__ = 'v2.9.4'" + PROGRAM)
    assert "based on CLASS v2.9.4, and the hook needs CLASS 3.1 or later" in said


def test_the_default_inputs():
    """Stock classy 3.4.5 crashes on this."""
    assert Class(default=True).pars == Class(True).pars == {"output": "tCl mPk"} and Class().pars == {}
