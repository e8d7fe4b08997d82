"""The command line: `run`, `tables`, and how errors end."""

import dataclasses
import io
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from cosmorec_plugin import Cosmology, History, Settings, SolverError, __version__, atoms, solve
from cosmorec_plugin.cli import _plots, _run, main

COSMOREC = "T0 = 2.725\nYp = 0.24\nOmega_m = 0.25\nOmega_b = 0.04\nh100 = 0.5\nzstart = 2500\nzend = 50\nnzpts = 50\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.ini").write_text(COSMOREC + "suffix = .dat\n")
    return tmp_path


def assert_table_is(table, history, z):
    np.testing.assert_allclose(np.loadtxt(table), np.transpose([z, history.Xe(z), history.Te(z)]), rtol=1e-10)


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"cosmorec-plugin {__version__}\n"


@pytest.mark.parametrize("command", ["run", "compare", "tables"])
def test_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "--output" in capsys.readouterr().out


def test_run_alone_prints_the_default_history(capsys):
    assert main(["run"]) == 0
    output = capsys.readouterr()
    assert_table_is(io.StringIO(output.out), solve(Cosmology()), np.arange(3000, -1, -1))
    assert output.out.startswith("# cosmorec_plugin table, format 1\n") and output.err == ""


def test_flags_reach_the_solver_and_the_header(folder):
    flags = "--omk -1e-2 --me_ratio 1.01 --p_ann 1d-27 --preset cosmorec --set recoil=off --set raman_shells=3"
    assert main(["run", *flags.split(), "--set", "theta=none", "--zstart", "8e3", "--nzpts", "9", "-o", "x"]) == 0
    settings = dataclasses.replace(Settings.preset("cosmorec"), recoil=False, raman_shells=3)
    history = solve(Cosmology(omk=-0.01, me_ratio=1.01, p_ann=1e-27), settings)
    assert_table_is("x", history, np.linspace(8000, 0, 9))
    header = (folder / "x").read_text()
    for fact in "me_ratio = 1.01\n", "TCMB = 2.7255\n", "preset = cosmorec, ", "recoil=False", "lyman_shells=3":
        assert fact in header
    assert all(f"version.{name} = {version}\n" in header for name, version in history.versions.items())


def test_a_file_with_flags_a_plot_and_an_archive(folder, capsys):
    assert main(["run", "p.ini", "--YHe", "0.3", "--zend", "1000", "-o", "x.dat", "--plot", "--save", "x.npz"]) == 0
    history = solve(
        Cosmology(H0=50, ombh2=0.01, omch2=0.0525, YHe=0.3, TCMB=2.725, nnu=3.046, mnu=0, collision_strength=0)
    )
    for each in history, History.load("x.npz"):
        assert_table_is("x.dat", each, np.linspace(2500, 1000, 50))
    output = capsys.readouterr()
    assert output.out == "" and "'suffix = .dat': this key is unknown" in output.err
    assert re.search("# warning: .*'suffix = .dat': this key is unknown", (folder / "x.dat").read_text())
    assert imread("x.png").std() > 0
    assert sorted(path.name for path in folder.iterdir()) == ["p.ini", "x.dat", "x.npz", "x.png"]


def test_the_plot_shows_the_history():
    history, figure = solve(Cosmology()), Figure()
    _plots.draw_history(figure, history, 2000, 10)
    (z, xe), (_, ratio) = (axes.lines[0].get_data() for axes in figure.axes)
    assert (z[0], z[-1]) == (2000, 10)
    np.testing.assert_allclose([xe, ratio * 2.7255 * (1 + z)], [history.Xe(z), history.Te(z)])


@pytest.mark.posix
def test_any_file_name_leaves_a_table_that_loads(folder, capsys):
    name = "caf\u00e9\n1 2 3.ini"
    (folder / name).write_text(COSMOREC)
    assert main(["run", name, "-q", "-o", "-"]) == 0
    output = capsys.readouterr()
    assert output.out.isascii() and np.loadtxt(io.StringIO(output.out)).shape == (50, 3) and output.err == ""


@pytest.mark.parametrize(
    "injection", [{"DM_annihilation_efficiency": 1e-23}, {"DM_decay_fraction": 1e-8, "DM_decay_Gamma": 1e-16}]
)
@pytest.mark.classy
def test_injection_from_a_class_file_ionizes_as_in_class(folder, injection):
    """Either injection more than doubles X_e at z = 100, and the two codes' atoms differ by far less."""
    import classy

    keys = {"YHe": 0.245, "f_eff_type": "on_the_spot", "f_eff": 0.9} | injection
    (folder / "c.ini").write_text("".join(f"{key} = {value}\n" for key, value in keys.items()))
    assert main(["run", "c.ini", "--zstart", "700", "--zend", "100", "--nzpts", "4", "-o", "x"]) == 0
    z, xe, _ = np.loadtxt("x").T
    host = classy.Class()
    host.set(keys)
    host.compute(["thermodynamics"])
    np.testing.assert_allclose(xe, [host.ionization_fraction(each) for each in z], rtol=0.03)
    assert xe[-1] > 2 * solve(Cosmology()).Xe(100)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "required: COMMAND"),
        ("walk", "invalid choice"),
        ("run --ombh 0.02", "unrecognized arguments"),
        ("run --H0 67,4", "--H0.*decimal point"),
        ("run --H0 nan", "finite"),
        ("run --ombh2 -1", "ombh2 = -1"),
        ("run --preset best", "invalid choice"),
        ("run --set recoyl=no", "Did you mean 'recoil'"),
        ("run --set recoil", "true or false"),
        ("run --set lyman_shells=1000", "lyman_shells = 1000"),
        ("run --nzpts 1e12", "nzpts"),
        ("run --zend -1", "zend = -1"),
        ("run p.ini --zend 2600", "zstart = 2500 must be above"),
        ("run absent.ini", "Cannot read absent.ini: No such file"),
        ("run .", "directory"),
        ("run --format camb", "needs a FILE"),
        ("run p.ini --format camb", "T0 is not a key"),
        ("run p.ini -o p.ini", "also a parameter file"),
        ("run -o x.png --plot", "also another output"),
        ("run -o x --plot absent/x.png", "no folder absent"),
        ("run -o .", "is a folder"),
        ("run --plot p.ini", "must end in"),
        ("compare --lmax 5", "lmax = 5"),
        ("tables -o t --shells 1", "shells"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(folder, capsys, command, cause):
    assert main(command.split()) == 2
    output = capsys.readouterr()
    assert re.fullmatch(f"cosmorec-plugin: error: .*{cause}.*\n", output.err) and output.out == ""
    assert [path.name for path in folder.iterdir()] == ["p.ini"] and (folder / "p.ini").read_text().startswith("T0")


@pytest.mark.parametrize(
    ("failure", "status"), [(SolverError("no\nway"), 1), (OSError(28, "No space"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_late_failure_keeps_the_earlier_outputs(folder, capsys, monkeypatch, failure, status):
    def fail(*arguments):
        raise failure

    (folder / "x").write_text("earlier")
    monkeypatch.setattr(History, "save", fail)
    assert main(["run", "-o", "x", "--save", "y"]) == status
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert (folder / "x").read_text() == "earlier" and len(list(folder.iterdir())) == 2


@pytest.mark.parametrize(
    ("command", "missing", "advice"),
    [
        ("run --plot", ["matplotlib.figure"], "[plot]"),
        ("compare --host class", ["classy"], "[classy]"),
        ("compare", ["camb", "classy"], "[camb,classy]"),
    ],
)
def test_a_missing_dependency_is_named_before_any_work(capsys, monkeypatch, command, missing, advice):
    for module in missing:
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delattr(_run, "solve")
    assert main(command.split()) == 2
    assert f"pip install 'cosmorec_plugin{advice}'" in capsys.readouterr().err


def test_run_imports_no_host_and_ends_quietly_when_its_reader_leaves():
    command = [sys.executable, "-X", "importtime", "-m", "cosmorec_plugin", "run", "p.ini", "--nzpts", "50000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        messages = process.stderr.read()
    assert process.returncode == 141 and "Error" not in messages
    imported = {line.rpartition("|")[2].strip() for line in messages.splitlines()}
    assert "numpy" in imported and not imported & {"camb", "classy", "matplotlib"}


def test_tables_passes_its_arguments_on(folder, monkeypatch):
    calls = []
    monkeypatch.setattr(atoms, "build_tables", lambda output, shells: calls.append((str(output), shells)))
    assert main(["tables", "-o", "a"]) == main(["tables", "-o", "b", "--shells", "20"]) == 0
    assert calls == [("a", 500), ("b", 20)]


def test_the_radiation_is_written_and_drawn(tmp_path):
    spectrum, image = tmp_path / "spectrum.dat", tmp_path / "picture.svg"
    flags = ["-o", str(tmp_path / "table"), "--radiation", str(spectrum), "--plot", str(image), "--me_ratio", "1.1"]
    assert main(["run", *flags, "-q"]) == 0
    GHz, total, *parts = np.loadtxt(spectrum).T
    np.testing.assert_allclose(
        [total, sum(parts)], [solve(Cosmology(me_ratio=1.1)).radiation(1e9 * GHz)] * 2, rtol=1e-8
    )
    assert "me_ratio = 1.1" in spectrum.read_text() and "Intensity [Jy/sr]" in image.read_text()


def test_nothing_is_written_if_there_is_no_radiation(tmp_path):
    assert (
        main(["run", "-o", str(tmp_path / "table"), "--radiation", str(tmp_path / "spectrum"), "--xe_shift", "5"]) == 2
    )
    assert not (tmp_path / "table").exists() and not (tmp_path / "spectrum").exists()
