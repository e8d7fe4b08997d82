"""A result that leaves the trusted range says so, once for each cause."""

import math
import pickle
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from support.core import gaussian, per_efold

from cosmorec_plugin import Cosmology, History, Settings, ValidityWarning, solve, solve_many
from cosmorec_plugin.cli import main

TOO_MANY = {"xe_control_z": [1200, 1600, 2000], "xe_control": [0.3]}
CHAIN = """
import warnings, cobaya
theory = {"class": "cosmorec_plugin.adapters.cobaya.%s", "extra_args": {"xe_control_z": [1200, 1600, 2000]}}
likelihood = {"external": lambda _self: warnings.simplefilter("ignore", BytesWarning) or 0.0, "requires": "rdrag"}
cobaya.run({
    "theory": {"%s": theory}, "likelihood": {"flat": likelihood}, "sampler": {"evaluate": {"N": 4}},
    "params": {"H0": 67.0, "xe_control_1": {"prior": {"min": 0.3, "max": 0.4}}},
})
"""

HOT = {"B0": 4, "n_B": 1, "ombh2": 0.002, "TCMB": 1.6, "omch2": 0.5}


@pytest.mark.parametrize(
    ("values", "cause", "message"),
    [
        (TOO_MANY, "too many electrons", r"X_e = 1\.29.* only 1\.16"),
        ({"TCMB": 0.4}, "TCMB", "TCMB = 0.4 is outside the range in which the solver is tested, 1.5 to 4.5"),
        ({"omch2": 600}, "expansion", "the expansion at recombination is 5. times as fast"),
        ({"YHe": 0.7}, "YHe", "YHe = 0.7 is outside the range in which the solver is tested, 0 to 0.6"),
        ({"me_power": 0.08}, "me_power", "me_power = 0.08 is outside"),
        ({"decay_fraction": 1, "decay_rate": 1e-22}, "relativistic", "non-relativistic"),
        ({"p_ann": 1e-22}, "distortion", "distorts the CMB by y = "),
        (HOT, "hot lines", "times as hot as the CMB"),
        ({"injection": lambda z, x, T: (0, per_efold(z, 500) * gaussian(z, 10, 0.05), 0)}, "unabsorbed", "no atoms"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_cause_is_warned_of_and_kept_with_the_history(values, cause, message, tmp_path):
    with pytest.warns(ValidityWarning) as caught:
        history = solve(Cosmology(**values))
    assert [str(each.message) for each in caught] == list(history.warnings.values())
    assert caught[0].filename == __file__
    assert re.search(message, history.warnings[cause])
    history.save(tmp_path / "history")
    loaded = History.load(tmp_path / "history")
    assert loaded.warnings == pickle.loads(pickle.dumps(loaded)).warnings == history.warnings


def test_ordinary_new_physics_gives_no_warning():
    cosmology = Cosmology(p_ann=1e-26, B0=5, me_power=0.05, clumping_b=1, decay_fraction=1e-8, decay_rate=1e-15)
    assert not solve(cosmology, Settings(ambipolar_diffusion=False)).warnings


def test_a_cause_is_issued_once_and_every_history_keeps_it():
    points = [Cosmology(**TOO_MANY, H0=H0) for H0 in np.linspace(60, 80, 5)]
    with pytest.warns(ValidityWarning) as caught:
        histories = solve_many(points, "fast") + [solve(point, "fast") for point in points]
    assert len(caught) == 1 and all(history.warnings for history in histories)


def test_the_warning_can_be_made_an_error_every_time():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ValidityWarning)
        for _ in range(2):
            with pytest.raises(ValidityWarning):
                solve(Cosmology(**TOO_MANY), "fast")


@pytest.mark.parametrize("host", [("CAMB", "camb"), pytest.param(("CLASS", "classy"), marks=pytest.mark.classy)])
def test_a_chain_is_warned_once(host, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", CHAIN % host], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stderr.count("ValidityWarning") == 1


@pytest.mark.filterwarnings("always")
def test_the_command_warns_even_when_quiet_and_writes_it_in_the_table(capsys):
    assert main(["run", "-q", "--nzpts", "2", "--B0", "6"]) == 0
    table, errors = capsys.readouterr()
    assert errors.startswith("cosmorec-plugin: warning: B0 = 6 is outside") and "# warning: B0 = 6" in table


def photons_per_efold(z):
    return 7.5657e-16 * (2.7255 * (1 + z)) ** 4 * Cosmology().H(z)


def in_units_of_the_limit(cosmology):
    return float(re.search(r"y = (\S+)", solve(cosmology).warnings["distortion"])[1]) / 1e-5


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
@pytest.mark.parametrize(("z", "share"), [(2e4, 0.95), (3e5, 0.08), (5e6, 0)])
def test_heat_from_before_the_first_step_distorts_the_cmb_unless_it_is_thermalized(z, share):
    """A quarter of the heat over the photons' energy is y. Before z = 6e4 it becomes mu, which does far less."""

    def burst(at, x_e, T_e):
        return 0.04 * photons_per_efold(at) * gaussian(at, z, 0.03)

    if share:
        assert in_units_of_the_limit(Cosmology(injection=burst)) == pytest.approx(1000 * share, rel=0.1)
    else:
        assert not solve(Cosmology(injection=burst)).warnings


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
def test_a_source_need_not_be_defined_before_the_first_step():
    def source(z, x_e, T_e):
        return photons_per_efold(z) * 4e-3 * gaussian(z, 17000, 0.02) + 0 * math.sqrt(2e4 - z)

    assert in_units_of_the_limit(Cosmology(injection=source)) == pytest.approx(100, rel=0.1)


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
def test_magnetic_heat_is_warned_of_from_where_it_exceeds_the_field_s_energy():
    """The turbulence's formula gives the whole energy in the end, and its onset gives more beside that."""
    turbulence = Settings(ambipolar_diffusion=False)
    assert not solve(Cosmology(B0=1), turbulence).warnings
    assert "by today 3 times that" in solve(Cosmology(B0=1, n_B=0), turbulence).warnings["magnetic energy"]
    assert "magnetic energy" not in solve(Cosmology(B0=1e-4, n_B=0), turbulence).warnings  # which does nothing
    assert list(solve(Cosmology(B0=1)).warnings) == ["late magnetic heat"]


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
@pytest.mark.parametrize("values", [{"B0": 5, "clumping_b": 0.5}, {"B0": 3, "n_B": 1, "ombh2": 0.01}, HOT], ids=str)
def test_hot_lines_are_warned_of_only_where_the_default_is_not_converged(values):
    history, z = solve(Cosmology(**values)), np.geomspace(100, 2000, 300)
    error = abs(history.Xe(z) / solve(history.cosmology, "reference").Xe(z) - 1).max()
    assert ("hot lines" in history.warnings) == (error > 4e-4)
