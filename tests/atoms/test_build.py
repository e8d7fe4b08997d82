"""Building the tables: the command, resuming, and that the shipped ones are what the code makes."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cosmorec_plugin.atoms import _build, _tables, build_tables
from cosmorec_plugin.atoms._build import collision_gain
from cosmorec_plugin.atoms._build.collided import CollidedHydrogen
from cosmorec_plugin.atoms._build.helium import Helium
from cosmorec_plugin.atoms._build.hydrogen import Hydrogen
from cosmorec_plugin.atoms._build.limit import sizes_for
from cosmorec_plugin.atoms._build.network import table_row
from cosmorec_plugin.errors import InputError

FILES = ["collisions.npz", "helium.npz", "hydrogen.npz", "hydrogen_infinite.npz", "radiation.npz", "two_photon.npz"]
ROWS = Helium.temperatures + 3 * Hydrogen.temperatures  # of 10, 15 and 25 shells


def run_command(*arguments):
    command = [sys.executable, "-m", "cosmorec_plugin.atoms", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    result = run_command("--shells", 10, "--output", folder)
    assert result.returncode == 0 and "collisions: 100%" in result.stderr, result.stderr
    return folder


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """A 10-shell build stopped five rows short, and the list of the rows that are computed from then on."""
    computed = []

    def counted(model, T):
        computed.append(T)
        if len(computed) == ROWS - 4 and not resumed:
            raise KeyboardInterrupt
        return table_row(model, T)

    resumed = False
    monkeypatch.setattr(_build, "table_row", counted)
    with pytest.raises(KeyboardInterrupt):
        build_tables(tmp_path, 10)
    resumed = True
    computed.clear()
    return computed


def test_command_leaves_self_describing_files(built):
    assert sorted(path.name for path in built.iterdir()) == FILES
    assert _tables.read_atom(built / "hydrogen.npz").shells == 10
    with np.load(built / "hydrogen.npz") as table:
        assert "log_recombination[temperature, core, ratio]: ln(m^3/s)" in table["contents"]


@pytest.mark.slow
def test_build_resumes_and_recomputes_a_damaged_checkpoint(built, tmp_path, interrupted):
    assert not list(tmp_path.glob("*.npz"))
    next(tmp_path.glob(".checkpoints-*/hydrogen-10-3.npz")).write_bytes(b"PK")
    build_tables(tmp_path, 10)
    assert len(interrupted) == 5 + 1
    for name in FILES:
        with np.load(tmp_path / name) as resumed, np.load(built / name) as whole:
            for key in (key for key in whole if whole[key].dtype.kind != "U"):
                assert_allclose(resumed[key], whole[key], rtol=1e-8, atol=1e-8, err_msg=key)


@pytest.mark.slow
def test_checkpoints_of_another_set_up_are_not_used(tmp_path, interrupted):
    build_tables(tmp_path, 11)
    assert len(interrupted) == ROWS + Hydrogen.temperatures


def test_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(file, **arrays):
        file.write(b"half")
        raise OSError("no space left")

    (tmp_path / "old.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="no space"):
        _build.write_table(tmp_path / "old.npz", {}, {})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("shells", [9, 10**6, 50.0, "50", None])
def test_bad_number_of_shells(tmp_path, shells):
    with pytest.raises(InputError, match=r"shells is .* from 10 to 1000"):
        build_tables(tmp_path, shells)


def test_command_reports_an_output_that_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    result = run_command("--shells", 10, "--output", tmp_path / "file")
    assert result.returncode == 2 and "cannot write" in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize("name", ["hydrogen", "helium"])
@pytest.mark.slow
def test_shipped_atom_is_what_the_code_makes(name):
    """At a temperature between two nodes, so that the interpolation is held to account too."""
    atom, T = getattr(_tables, name)(), 3210.0
    model = Hydrogen(_build.DEFAULT_SHELLS) if name == "hydrogen" else Helium()
    assert_array_equal(atom.names, model.description["names"])
    for key in model.description.keys() - {"names"}:
        assert_allclose(atom._table[key], model.description[key], rtol=1e-10, err_msg=key)
    weights = atom._locate([T])[1]
    for key, row in table_row(model, T).items():
        assert_allclose(atom._interpolate(weights, key)[0], row, rtol=0, atol=1e-6, err_msg=key)


def test_shipped_profiles_are_what_the_code_makes(built):
    table = _tables.read_table(built / "two_photon.npz", _tables.TWO_PHOTON_LAYOUT)
    frequency = np.linspace(1.7e15, 3.258e15, 20)
    for level in np.flatnonzero(table["angular_momentum"] != 1):
        expected = _tables.evaluate_two_photon(table, level, frequency)
        assert_allclose(_tables.two_photon_profile(level, frequency), expected, rtol=1e-6)


@pytest.mark.slow
def test_shipped_collisions_are_what_the_code_makes():
    """Between the nodes, near z = 700."""
    T, density = 1900.0, 2e-5
    without = _tables.hydrogen(False, True).core(T).recombination[0, :, _tables.EQUAL_TEMPERATURES]
    atom = CollidedHydrogen(sizes_for(_build.DEFAULT_SHELLS)[1])
    shipped = _tables.collision_gain(_tables.collisions(), np.array([T]), np.array([density]))[0, 0, 2]
    assert_allclose(shipped, collision_gain.log_gain(atom, without, T, T, np.array([density * T**3]))[0], rtol=0.03)
