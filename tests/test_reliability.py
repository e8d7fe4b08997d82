"""Any prior, any order of calls, any number of threads."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import new_physics_sweep
import numpy as np
import prior_sweep
import pytest
from support.core import PLANCK

from cosmorec_plugin import Cosmology, InputError, SolverError, solve, solve_many

Z = np.geomspace(1, 1e4, 100) - 1
OTHER = Cosmology(ombh2=0.05, YHe=0.4, me_ratio=1.1, p_ann=1e-27)


def test_histories_across_the_supported_range_are_finite_positive_and_falling():
    assert max(prior_sweep.roughness(solve(point)) for point in prior_sweep.draw(300)) < 1e-9


def test_default_stays_near_reference_across_the_supported_range():
    assert 0 < max(map(prior_sweep.distance_from_reference, prior_sweep.draw(25, seed=1))) < 3e-4


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param([230, 279, 285, 337, 413, 889, 11394], marks=pytest.mark.slow)]
)
def test_new_physics_across_the_supported_range_is_solved_and_physical(seeds):
    """The second seeds have thin or hot lines that sources rule, where the step rings unless it is repeated."""
    for seed in seeds:
        fault, cautions, distance = new_physics_sweep.examine(seed, compare=seed < 12)
        assert not fault and (distance > 0) == (seed < 12), seed
        assert distance < 1e-3 or new_physics_sweep.UNRESOLVED & set(cautions), seed


def test_a_solve_leaves_nothing_behind_for_the_next():
    first = solve(PLANCK)
    before = first.Xe(Z)
    solve(OTHER, "fast"), solve(OTHER)
    np.testing.assert_array_equal(solve(PLANCK).Xe(Z), before)
    np.testing.assert_array_equal(first.Xe(Z), before)


@pytest.mark.parametrize("pool", ["threads", "own threads", pytest.param("fork", marks=pytest.mark.posix)])
def test_a_batch_equals_the_serial_results_and_keeps_going_past_a_failure(pool):
    points = 40 * [PLANCK, OTHER, Cosmology(ombh2=0)]
    serial = [solve(PLANCK).Xe(Z), solve(OTHER).Xe(Z)]
    if pool == "threads":
        results = solve_many(iter(points), workers=3)
    else:
        fork = multiprocessing.get_context(pool) if pool == "fork" else None
        with ProcessPoolExecutor(2, fork) if fork else ThreadPoolExecutor(2) as executor:
            results = solve_many(points, executor=executor)
    assert all(isinstance(error, SolverError) and "ombh2 = 0" in str(error) for error in results[2::3])
    for offset, expected in enumerate(serial):
        np.testing.assert_array_equal([history.Xe(Z) for history in results[offset::3]], 40 * [expected])


@pytest.mark.posix
def test_a_point_that_an_executor_cannot_take_does_not_lose_the_others():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        lost, kept = solve_many([Cosmology(hubble=lambda z: PLANCK.H(z)), PLANCK], executor=executor)
    assert isinstance(lost, InputError) and "pickle" in str(lost)
    assert kept.Xe(1100) == solve(PLANCK).Xe(1100)


def test_a_batch_shows_progress_only_on_request(capsys):
    assert solve_many([]) == []
    solve_many([PLANCK], "fast")
    assert capsys.readouterr() == ("", "")
    solve_many(3 * [PLANCK], "fast", progress=True)
    assert "3/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cosmologies": [PLANCK, {}]}, r"cosmologies\[1\]"),
        ({"cosmologies": PLANCK}, "must be a list"),
        ({"settings": "slow"}, "Unknown preset"),
        ({"workers": 0}, "workers = 0"),
        ({"workers": 2, "executor": ThreadPoolExecutor(1)}, "not both"),
        ({"executor": 2}, "Executor"),
    ],
)
def test_a_wrong_batch_is_refused_at_once(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_many(**{"cosmologies": [PLANCK], **arguments})


def test_ctrl_c_stops_a_batch(interruptible):
    started = []

    def hubble(z):
        started.append(1)
        if len(started) == 20:
            signal.raise_signal(signal.SIGINT)
        return PLANCK.H(z)

    with pytest.raises(KeyboardInterrupt):
        solve_many(5000 * [Cosmology(hubble=hubble)], workers=2)
    assert len(started) < 1000


def test_ctrl_c_in_a_users_function_comes_through_the_kernels():
    def interrupted(z, x_e, T_e):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(Cosmology(injection=interrupted))


@pytest.mark.slow
def test_solves_do_not_grow_memory():
    """A leak shows in every stretch of solves. A heap that grows once does not."""
    assert any(prior_sweep.memory_growth(1500) < 1e6 for _ in range(2))


def test_importing_needs_only_numpy_and_scipy(tmp_path):
    code = "import sys, cosmorec_plugin as p; p.solve(p.Cosmology()); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not {"camb", "classy", "cobaya", "matplotlib", "tqdm", "cosmorec_plugin.atoms._build"} & set(
        modules.stdout.split()
    )


def test_an_unknown_build_of_the_kernels_is_refused(monkeypatch):
    monkeypatch.setitem(os.environ, "COSMOREC_PLUGIN_KERNELS", "neon")
    with pytest.raises(InputError, match="portable"):
        solve(PLANCK)
