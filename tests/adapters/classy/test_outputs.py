"""What CLASS makes of our history: its table, its spectral distortions, its log and its record of the inputs."""

import ctypes
from pathlib import Path

import classy
import numpy as np
import pytest
from support.class_runs import REDSHIFTS, reported_tb, reported_xe, run
from support.core import gaussian, per_efold
from support.files import LONG_OPTIONS

from cosmorec_plugin import InputError
from cosmorec_plugin.adapters.classy import Class

GEV = 1.602176634e-10  # J


@pytest.mark.parametrize("centre", [20, 60, 140])
@pytest.mark.filterwarnings("error")
def test_a_narrow_late_burst_does_not_fall_between_the_rows_of_the_table(centre):
    def burst(z, x_e, T_e):
        power = per_efold(z, 0.07) * gaussian(z, centre, 0.003)
        return power / 10, power, 0.0

    host = run(injection=burst, reio_parametrization="reio_none")
    z = (1 + centre) * np.exp(np.linspace(-0.05, 0.05, 301)) - 1
    assert host.Xe(z[0]) > 5 * host.Xe(z[-1])
    np.testing.assert_allclose([reported_xe(host, z), reported_tb(host, z)], [host.Xe(z), host.Te(z)], rtol=2e-3)


EARLY_DECAY = {"DM_decay_fraction": 1e-4, "DM_decay_Gamma": 1e-9}
HALF = {"f_eff_type": "on_the_spot", "f_eff": 0.5}
HALF_AS_HEAT = {"z": [0, 1], "heat": [0.5, 0.5], "ionization": [0, 0], "excitation": [0, 0]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (EARLY_DECAY, {"decay_fraction": 1e-4, "decay_rate": 1e-9}),
        ({"DM_annihilation_efficiency": 1e-26 * 1e-6 / GEV}, {"p_ann": 1e-26}),
        (EARLY_DECAY | HALF, {"decay_fraction": 1e-4, "decay_rate": 1e-9} | HALF),
        (EARLY_DECAY | HALF, EARLY_DECAY | {"deposition": HALF_AS_HEAT}),
    ],
    ids=["decay", "annihilation", "its deposition", "our deposition"],
)
def test_our_heat_distorts_the_spectrum_as_class_s_own_does(theirs, ours):
    def distortion(kind, keys):
        host = run(kind, "distortions", output="mPk, Sd", **{"P_k_max_1/Mpc": 0.01}, **keys)
        return np.array([*host.get_current_derived_parameters(["mu_sd", "y_sd"]).values()])

    without = distortion(classy.Class, {})
    expected = distortion(classy.Class, theirs) - without
    assert (expected > 1e-11).all()
    np.testing.assert_allclose(distortion(Class, ours) - without, expected, rtol=0.02)


@pytest.mark.slow
def test_magnetic_heat_distorts_the_spectrum():
    """y is a quarter of the heat over the photons' energy. CLASS counts it down to z = 1020."""
    ys = [run(level="distortions", output="mPk, Sd", B0=B0).get_current_derived_parameters(["y_sd"]) for B0 in (0, 1)]
    field_over_photons = 1e-26 / (8e-7 * np.pi) / (7.5657e-16 * 2.7255**4)
    m, a = 0.2 / 2.1, 0.0503  # Chluba et al. (2015): the onset of the turbulence, and then its decay
    spent = 1.5 * m / a * np.sqrt(np.pi / 2) * 50 / 1089 + 1 - (1 + 1.5 * np.log(1089 / 1021) / a) ** -m
    assert ys[1]["y_sd"] - ys[0]["y_sd"] == pytest.approx(spent * field_over_photons / 4, rel=0.05)


def test_the_log_names_the_solver_and_the_new_physics(capfd):
    run(thermodynamics_verbose=1, me_ratio=1.05, p_ann=0)
    ctypes.CDLL(None).fflush(None)
    assert "preset default, with me_ratio = 1.05\n" in capfd.readouterr().out


def test_the_record_of_the_inputs_repeats_the_run(tmp_path):
    first = run(**LONG_OPTIONS, write_parameters="yes", root=f"{tmp_path}/")
    lines = Path(tmp_path, "parameters.ini").read_text().splitlines()
    assert "cosmorec_plugin" in lines[0] and max(map(len, lines)) < 1024
    second = Class()
    second.set(dict(line.split(" = ", 1) for line in lines if not line.startswith("#")))
    assert second.history.settings == first.history.settings
    np.testing.assert_array_equal(second.Xe(REDSHIFTS), first.Xe(REDSHIFTS))
    np.testing.assert_array_equal(reported_xe(second), reported_xe(first))


def test_a_record_that_cannot_hold_a_function_names_it(tmp_path):
    with pytest.raises(InputError, match="me_of_z is a Python function"):
        run(me_of_z=np.ones_like, write_parameters="yes", root=f"{tmp_path}/")
    assert not list(tmp_path.iterdir())


def test_class_s_constants_may_be_switched_off_beside_ours():
    off = {"varying_fundamental_constants": "none", "varying_alpha": 1.1, "varying_transition_redshift": 2000}
    np.testing.assert_array_equal(reported_xe(run(**off, me_ratio=1.05)), reported_xe(run(me_ratio=1.05)))
