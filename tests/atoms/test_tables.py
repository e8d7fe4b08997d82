"""Reading and interpolating the shipped tables."""

import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._tables import EQUAL_TEMPERATURES, LOG_RATIO
from cosmorec_plugin.atoms._tables.files import read_atom
from cosmorec_plugin.constants import KELVIN_PER_HERTZ, THERMAL_DENSITY
from cosmorec_plugin.errors import InputError

SHIPPED = _tables._directory() / "helium.npz"


@pytest.fixture(params=[_tables.hydrogen, _tables.helium])
def atom(request):
    return request.param()


def test_ratio_axis():
    assert LOG_RATIO[EQUAL_TEMPERATURES] == 0
    assert_allclose(np.exp(LOG_RATIO), np.geomspace(1e-4, 1e6, 41))


def test_equilibrium_is_exact_between_the_nodes(atom):
    T = np.geomspace(2500, 5.9e4, 37)
    binding = np.outer(KELVIN_PER_HERTZ / T, atom.ionization_frequency - atom.frequency)
    saha = atom.weight * np.exp(binding) / (atom.saha_weight * THERMAL_DENSITY * T[:, None] ** 1.5)
    assert_allclose(atom.populations(T, T, np.ones_like(T), saha[:, :2]), saha, rtol=1e-12)
    core = atom.core(T)
    ionized = core.ionization * saha[:, :1] / atom.weight[0]
    assert_allclose(ionized, np.exp(core.recombination[:, :, EQUAL_TEMPERATURES]), rtol=1e-12)
    assert_allclose(atom.satellites(T).branching.sum(axis=2), 1, rtol=1e-14)


def test_everything_is_finite_over_the_whole_range(atom):
    T = np.geomspace(*atom.temperature_range, 700)
    assert atom.temperature_range == (0.3, 6e4)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        core, satellites = atom.core(T), atom.satellites(T[T >= 100])
        cold, hot = (atom.populations(T, ratio * T, np.ones_like(T), np.ones((T.size, 2))) for ratio in (1e-4, 1e6))
    assert (np.diff(core.recombination, axis=2) < 0).all()
    for values in (core.ionization, core.coupling, satellites.branching, satellites.resistance, cold, hot):
        assert np.isfinite(values).all() and (values >= 0).all()


def test_a_satellite_is_left_no_faster_than_its_total_rate(atom):
    satellites = atom.satellites(np.geomspace(1500, 6e4, 50))
    assert ((satellites.resistance * satellites.exit)[:, 2:] > 1 - 1e-6).all()


@pytest.mark.parametrize("T", [0.29, 6.1e4, -1.0, np.nan, np.inf])
def test_temperature_out_of_range(T):
    with pytest.raises(InputError, match=f"T_gamma .* is {T:g}; the atomic tables cover 0.3 to 60000"):
        _tables.hydrogen().core([3000.0, T])


def test_other_ranges():
    with pytest.raises(InputError, match="satellite levels is 50"):
        _tables.hydrogen().satellites([50.0])
    with pytest.raises(InputError, match="T_e/T_gamma is 1e-05"):
        _tables.hydrogen().populations([100.0], [1e-3], [1.0], [[0.0, 0.0]])


def test_cached_arrays_cannot_be_changed(atom):
    with pytest.raises(ValueError, match="read-only"):
        atom.ground_rate[0] = 0


def assert_refused(path, cause):
    with pytest.raises(InputError, match=f"{re.escape(str(path))}: .*{cause}"):
        read_atom(path)


def test_missing_file(tmp_path):
    assert_refused(tmp_path / "helium.npz", "missing")


@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.9999])
def test_truncated_file(tmp_path, kept):
    data = SHIPPED.read_bytes()
    (tmp_path / "helium.npz").write_bytes(data[: int(kept * len(data))])
    assert_refused(tmp_path / "helium.npz", "truncated")


@pytest.mark.parametrize("place", [0.05, 0.5, 0.97])
def test_one_flipped_bit(tmp_path, place):
    data = bytearray(SHIPPED.read_bytes())
    data[int(place * len(data))] ^= 1
    (tmp_path / "helium.npz").write_bytes(data)
    assert_refused(tmp_path / "helium.npz", "corrupted")


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("format_version", lambda array: array + 1, "format version is 2"),
        ("format_version", None, "format version is None"),
        ("log_exit", None, "lacks the array 'log_exit'"),
        ("log_coupling", lambda array: np.append(array[1:], np.nan), "'log_coupling' .* not finite"),
        ("saha_weight", lambda array: array * np.inf, "'saha_weight' .* not finite"),
        ("slope", lambda array: array[1:], "'slope' has the wrong shape"),
        ("weight", lambda array: array[0], "'weight' has the wrong shape"),
        ("weight", lambda array: array.astype(object), "unreadable"),
        ("temperature", lambda array: array[::-1], "increasing temperatures"),
        ("log_ratio", lambda array: 2 * array, "axis of T_e/T_gamma"),
    ],
)
def test_wrong_contents(tmp_path, name, change, cause):
    with np.load(SHIPPED) as archive:
        table = dict(archive)
    array = table.pop(name)
    np.savez(tmp_path / "helium.npz", **table, **({name: change(array)} if change else {}))
    assert_refused(tmp_path / "helium.npz", cause)


def test_loading_does_not_import_the_builder():
    code = f"import sys, {_tables.__name__} as t; t.hydrogen(); sys.exit('cosmorec_plugin.atoms._build' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
