"""`cosmorec-plugin build-class`, held to the tests of the stock route."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.builds import class_sources

from cosmorec_plugin.cli import main

TESTS = Path(__file__).parent


def fingerprint(tree):
    files = (path for path in tree.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The new tree. With these flags it has no entries to redirect and no DWARF, as on macOS."""
    output, before = tmp_path_factory.mktemp("class") / "built", fingerprint(class_sources())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LDFLAGS", "-Wl,-Bsymbolic -Wl,--strip-debug")
        assert main(["build-class", "-o", str(output), "-j2", "--optimization=-O0 -g0"]) == 0
    assert fingerprint(class_sources()) == before
    return output


def python(arguments, library=None):
    paths = filter(None, [str(library or ""), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    return subprocess.Popen([sys.executable, *arguments], env=environment, stdout=subprocess.PIPE, text=True)


def succeeded(process):
    output = process.communicate()[0]
    assert process.returncode == 0, output
    return output


@pytest.mark.slow
def test_the_built_classy_passes_the_tests_of_the_stock_one(built):
    (library,) = built.glob("build/lib.*")
    said = succeeded(python(["-m", "cosmorec_plugin", "doctor"], library))
    assert "ok\n  route: linked in by build-class, with the layout from its headers, as build-class compiled" in said
    files = "test_class.py", "test_new_physics.py"
    runs = [
        python(["-m", "pytest", "-q", "-n0", "--slow", "-p", "no:cacheprovider", TESTS / name], library)
        for name in files
    ]
    for output in [succeeded(process) for process in runs]:
        assert "skipped" not in output


@pytest.mark.slow
def test_cobaya_takes_the_built_tree_as_its_path(built):
    theory = {"classy": {"class": "cosmorec_plugin.adapters.cobaya.CLASS", "path": str(built)}}
    info = {"theory": theory, "likelihood": {"one": None}, "params": {"H0": 67.0, "rs_drag": None}}
    script = (
        f"import cobaya; assert cobaya.get_model({info}).logposterior([]).derived[0] > 100\n"
        "from cosmorec_plugin.adapters.classy._class import library; print(library.route)"
    )
    assert "linked in by build-class" in succeeded(python(["-c", script]))


@pytest.mark.slow
def test_a_built_tree_is_not_built_again(built, tmp_path, capsys):
    assert main(["build-class", str(built), "-o", str(tmp_path / "again")]) == 2
    assert "came from build-class" in capsys.readouterr().err


def test_bad_requests_are_refused(tmp_path, capsys):
    for arguments, message in [
        ([str(tmp_path), "-o", str(tmp_path.parent / "new")], "has no Makefile"),
        (["-o", str(tmp_path)], "exists already"),
        (["-o", str(class_sources() / "inside")], "inside the CLASS tree"),
        (["-o", str(tmp_path / "a b")], "space"),
        (["-o", str(tmp_path / "new"), "-j0"], "--jobs"),
    ]:
        assert main(["build-class", *arguments]) == 2
        assert message in capsys.readouterr().err


def test_a_failed_build_shows_the_compiler_s_message_and_leaves_nothing(tmp_path, capsys):
    fork = shutil.copytree(class_sources(), tmp_path / "fork", ignore=shutil.ignore_patterns("*.so", "*.dat"))
    (fork / "tools" / "growTable.c").write_text("#error this fork is broken\n")
    assert main(["build-class", str(fork), "-o", str(tmp_path / "built"), "-j1"]) == 1
    assert "this fork is broken" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [fork]


def test_building_does_not_need_a_classy_that_takes_the_callbacks():
    program = "import sys, cosmorec_plugin._abi.class_tree.build; sys.exit('classy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
