"""What CAMB derives from a history is right, or a warning names it."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import camb
import numpy as np
import pytest
from scipy import constants as si
from support.camb_runs import PLANCK, parameters, reported

from cosmorec_plugin import ValidityWarning

pytestmark = pytest.mark.filterwarnings("error::cosmorec_plugin.ValidityWarning")
LATE_DECAY = {"decay_fraction": 5e-9, "decay_rate": 1e-17}


def test_cosmomc_theta_is_warned_of_as_input_and_as_output():
    """z_star goes as m_e, nearly."""
    with pytest.warns(ValidityWarning, match=r"cosmomc_theta .* moves it by \+5\.\d %.*thetastar"):
        parameters({"me_ratio": 1.05}, H0=None, cosmomc_theta=0.0104)
    results = camb.get_background(parameters({"me_ratio": 1.05}))
    with pytest.warns(ValidityWarning, match="cosmomc_theta"):
        results.cosmomc_theta()


@pytest.mark.parametrize("physics", [{}, {"p_ann": 1e-29}], ids=str)
def test_cosmomc_theta_is_stock_camb_s_where_last_scattering_stays(physics):
    keys = {"H0": None, "cosmomc_theta": 0.0104}
    assert parameters(physics, **keys).H0 == camb.set_params(**PLANCK | keys).H0


def test_a_z_star_that_misses_a_narrow_feature_is_warned_of():
    bump = {"xe_bump": 2, "xe_bump_z": 1000}
    assert camb.get_background(parameters(bump | {"xe_bump_width": 3})).get_derived_params()["zstar"] < 1085
    results = camb.get_background(parameters(bump | {"xe_bump": 5, "xe_bump_width": 0.1}))
    with pytest.warns(ValidityWarning, match="CAMB's z(star|drag) is"):
        results.get_derived_params()


@pytest.mark.parametrize("model", [camb.reionization.TanhReionization, camb.reionization.ExpReionization])
def test_electrons_that_reionization_drops_are_warned_of_with_their_depth(model):
    """Stock CAMB gives the share of the gas that is reionized. The rest should have the history's electrons."""
    keys, z = (
        {"reionization_model": model, "tau": 0.06, "Reion.include_helium_fullreion": False},
        np.linspace(0.01, 40, 2000),
    )
    with pytest.warns(ValidityWarning) as caught:
        results = camb.get_background(parameters(LATE_DECAY, **keys))
    (said,) = [str(each.message) for each in caught if "lacks those electrons" in str(each.message)]
    stock = reported(camb.get_background(camb.set_params(**PLANCK | keys)), z=z)
    share = (stock - stock[-1]) / (stock[0] - stock[-1])
    lacking = share * stock[0] + (1 - share) * results.Params.Recomb.Xe(z) - reported(results, z=z)
    depth = np.sum(lacking * results.akthom * (1 + z) ** 2 / results.h_of_z(z)) * (z[1] - z[0])
    assert float(said.split("by ")[1].split(",")[0]) == pytest.approx(depth, rel=0.1)
    camb.get_background(parameters({"p_ann": 3e-28}, reionization_model=model, tau=0.06))


@pytest.mark.parametrize("physics", [{}, {"me_ratio": 0.7}, {"me_ratio": 1.3}, {"me_power": 0.02}], ids=str)
def test_sound_speed_while_the_gas_follows_the_photons(physics):
    """T goes as 1/a, so c_s^2 = (4/3) kT/mu."""
    results, z, Y = camb.get_background(parameters(physics)), np.geomspace(3000, 1e6, 1500), PLANCK["YHe"]
    particles = 1 - 0.75 * Y + (1 - Y) * results.Params.Recomb.Xe(z)
    expected = 4 / 3 * si.k * 2.7255 * (1 + z) * particles / (si.m_p * si.c**2)
    np.testing.assert_allclose(reported(results, "cs2b", z), expected, rtol=1e-3)


# With OpenMP, CAMB may call the solver on any of its threads.


@pytest.fixture
def on_another_thread(monkeypatch):
    calculate, threads = camb.results.CAMBdata_CalcBackgroundTheory, []

    def elsewhere(*arguments):
        with ThreadPoolExecutor(1, initializer=lambda: threads.append(threading.get_ident())) as pool:
            return pool.submit(calculate, *arguments).result()

    monkeypatch.setattr(camb.results, "CAMBdata_CalcBackgroundTheory", elsewhere)
    yield
    assert threads and threading.get_ident() not in threads


@pytest.mark.parametrize(("error", "raised"), [(KeyError, camb.CAMBError), (SystemExit, SystemExit)])
def test_errors_arrive_from_another_thread(on_another_thread, error, raised):
    def failing(z):
        raise error("the cause")

    with pytest.raises(raised, match="the cause"):
        camb.get_background(parameters({"xe_change": failing}))
    assert camb.get_background(parameters()).Params.Recomb.Xe(1100) > 0.1


def test_warnings_arrive_from_another_thread(on_another_thread):
    with pytest.warns(ValidityWarning, match="collision_strength = 20 is outside"):
        camb.get_background(parameters({"collision_strength": 20}))
    with pytest.raises(camb.CAMBError, match="collision_strength = 20 is outside"):
        camb.get_background(parameters({"collision_strength": 20}))


def test_a_function_may_run_camb_within_a_background_run_on_another_thread(on_another_thread):
    def nested(z):
        return 0 * z - camb.get_background(camb.set_params(H0=70)).Params.H0 / 1e5

    assert camb.get_background(parameters({"xe_change": nested})).Params.Recomb.Xe(1100) > 0.1


WITH_OPENMP = """
import warnings, camb, pytest
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

def run(**physics):
    camb.get_background(camb.set_params(H0=67, recombination_model=CosmoRecPlugin, **physics))

def leaving(z):
    raise SystemExit("the cause")

for _ in range(20):
    with pytest.warns(UserWarning, match="collision_strength"):
        run(collision_strength=20)
    with pytest.raises(camb.CAMBError, match="me_ratio"):
        run(me_ratio=3)
    with pytest.raises(SystemExit, match="the cause"):
        run(xe_change=leaving)
"""


def test_errors_and_warnings_arrive_with_several_threads():
    environment = os.environ | {"OMP_NUM_THREADS": "4", "OMP_WAIT_POLICY": "passive"}
    subprocess.run([sys.executable, "-c", WITH_OPENMP], env=environment, check=True, timeout=300)
