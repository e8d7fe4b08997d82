"""Integrations in the lanes of a vector, against the same ones alone."""

import numpy as np
import pytest
from support.core import PLANCK, changed

from cosmorec_plugin import Cosmology, History, SolverError, solve, tabulate
from cosmorec_plugin._engine import kernels
from cosmorec_plugin._engine.integration import run_batch
from cosmorec_plugin._engine.job import Job

Z = np.geomspace(1, 2e4, 300) - 1
UNLIKE = [
    PLANCK,
    Cosmology(ombh2=0.002, TCMB=4.5),
    Cosmology(ombh2=0.15, TCMB=1.5, YHe=0.6),
    Cosmology(YHe=0, w=-0.7, wa=0.3),
    Cosmology(me_ratio=1.3, alpha_ratio=1.15),
    Cosmology(me_ratio=0.7, alpha_ratio=0.85, omch2=0.9, H0=120),
    Cosmology(A2s1s_ratio=0.5, helium_triplet_ratio=0),
    Cosmology(collision_strength=1),
    Cosmology(collision_strength=8, ombh2=0.005),
    Cosmology(clumping_b=0.5),
    Cosmology(hubble=lambda z: 1.3 * PLANCK.H(z)),
    Cosmology(xe_change=lambda z: -0.01 * np.exp(-(((z - 1000) / 200) ** 2))),
    Cosmology(p_ann=1e-27),
    Cosmology(injection=lambda z, x_e, T_e: (0, 0, 0, 1e-45 * (1 + z) ** 6 * max(1 - x_e, 0))),
    Cosmology(decay_fraction=1e-9, decay_rate=1e-15, ombh2=0.03),
    Cosmology(p_ann=3e-28, deposition="galli2013"),
    Cosmology(p_ann=1e-28, deposition="galli2013", TCMB=2),
]
"""Their fields start and stop, their helium fades, and they end, all on different steps."""


@pytest.fixture(params=kernels.available(), autouse=True)
def build(request, monkeypatch):
    monkeypatch.setenv("COSMOREC_PLUGIN_KERNELS", request.param)


@pytest.mark.parametrize("settings", ["default", "cosmorec", changed("fast", theta=0.6)], ids=[*"abc"])
def test_each_has_the_history_that_it_has_alone(settings):
    jobs = [Job(each, changed(settings)) for each in UNLIKE]
    run_batch([zone for job in jobs for zone in job.zones])
    for job, cosmology in zip(jobs, UNLIKE, strict=True):
        found, alone = History(*job.finish()), solve(cosmology, settings)
        assert "ln_2s" not in found._solution.columns  # so it did run in a batch
        np.testing.assert_allclose([found.Xe(Z), found.Te(Z)], [alone.Xe(Z), alone.Te(Z)], rtol=1e-10)


def test_no_lane_depends_on_its_neighbours_to_the_last_bit():
    together = tabulate(UNLIKE, Z, workers=1)
    np.testing.assert_array_equal(together.Xe, [tabulate([each], Z).Xe[0] for each in UNLIKE])
    np.testing.assert_array_equal(together.Te, tabulate(UNLIKE[::-1], Z, workers=2).Te[::-1])


@pytest.mark.parametrize("factor", [1e12, 3e19])
def test_one_that_fails_gives_its_own_error_and_spoils_no_other(factor):
    failing = Cosmology(hubble=lambda z: factor * PLANCK.H(z))
    with pytest.raises(SolverError) as alone:
        solve(failing)
    table = tabulate([failing, PLANCK], Z, workers=1)
    assert str(table.errors[0]) == str(alone.value)
    np.testing.assert_array_equal(table.Xe[1], tabulate([PLANCK], Z).Xe[0])


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
def test_one_on_adaptive_steps_runs_alone():
    strong = Cosmology(p_ann=1e-24)
    np.testing.assert_array_equal(tabulate([PLANCK, strong], Z, workers=1).Xe[1], solve(strong).Xe(Z))
