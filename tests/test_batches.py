"""Whose fault a failure in a batch is, and the arrays that a cluster hands over."""

import copy
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

from cosmorec_plugin import (
    Cosmology,
    CosmoRecPluginError,
    Deposition,
    SolverError,
    differentiate,
    solve,
    solve_many,
    tabulate,
)
from cosmorec_plugin._engine import fixed_steps, job

Z = np.array([200.0, 900.0, 1100.0, 2000.0])
POINTS = [Cosmology(ombh2=0.02 + 1e-4 * i) for i in range(100)]
ODD_ARRAYS = {
    "unaligned": lambda values: np.frombuffer(bytearray(b"." + values.tobytes()), offset=1),
    "read-only": lambda values: np.frombuffer(values.tobytes()),
    "strided": lambda values: np.repeat(values[::-1], 2)[::-2],
    "byte-swapped": lambda values: values.astype(values.dtype.newbyteorder()),
    "objects": lambda values: values.astype(object),
}


def everything(as_array):
    """From each place where an array comes in: as an argument, as a field, or from a function."""
    z, shares = as_array(Z), as_array(np.full(4, 0.25))
    cosmology = Cosmology(
        hubble=lambda z: as_array(Cosmology().H(z)),
        me_of_z=lambda z: as_array(1 + 1e-6 * z),
        xe_control_z=z,
        xe_control=as_array(np.array([0.01, -0.01])),
        p_ann=1e-27,
        deposition=Deposition(z=z, heat=shares, ionization=shares, excitation=shares),
    )
    history = solve(cosmology)
    results = [cosmology.H(z), history.Xe(z), history.Te(z), history.visibility(z), history.optical_depth(z)]
    results += [history.ion("HeII", z), history.population("2s", z), tabulate(POINTS[:1], z).Xe[0]]
    return [*results, differentiate(Cosmology(), ["ombh2"]).Xe(z)]


@pytest.mark.parametrize("kind", ODD_ARRAYS)
def test_any_array_that_numpy_reads_is_good_input(kind):
    for odd, usual in zip(everything(ODD_ARRAYS[kind]), everything(np.array), strict=True):
        np.testing.assert_equal(odd, usual)


class Deadly:
    """It ends the worker that unpickles it, as a lack of memory might."""

    def __call__(self, z, x_e, T_e):
        return 0.0

    def __reduce__(self):
        return os._exit, (1,)


def test_when_a_worker_dies_the_finished_points_are_kept_and_the_caller_is_told():
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        pytest.warns(RuntimeWarning, match="executor lost"),
    ):
        table = tabulate([*POINTS, Cosmology(injection=Deadly())], Z, executor=pool)
    np.testing.assert_array_equal(table.Xe[:30], tabulate(POINTS[:30], Z).Xe)
    assert type(table.errors[-1]) is CosmoRecPluginError
    assert not any(isinstance(error, SolverError) for error in table.errors)


@pytest.mark.parametrize("has_executor", [False, True])
def test_a_fault_of_our_own_is_raised_and_blamed_on_no_point(monkeypatch, has_executor):
    monkeypatch.setattr(job, "Integration", lambda *_: [][0])
    with ThreadPoolExecutor(1) as pool, pytest.raises(IndexError):
        solve_many(POINTS[:3], executor=pool if has_executor else None)


def test_points_run_in_batches_though_threads_have_each_made_the_plan(monkeypatch):
    expected, plan_for = tabulate(POINTS[:4], Z).Xe, fixed_steps.plan_for
    monkeypatch.setattr(fixed_steps, "plan_for", lambda *arguments: copy.copy(plan_for(*arguments)))
    np.testing.assert_array_equal(tabulate(POINTS[:4], Z, workers=1).Xe, expected)


@pytest.mark.slow
def test_real_dask_loses_no_point_of_a_small_batch():
    class Awkward(Exception):
        """It cannot be unpickled."""

        def __init__(self, z, cause):
            super().__init__(f"{cause} at {z}")

    def fails(z, x_e, T_e):
        raise Awkward(z, "outside my table")

    expected = tabulate(POINTS, Z).Xe
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        for count in range(1, 101):
            table = tabulate(POINTS[:count], Z[: 1 + count % 4], executor=client.get_executor())
            np.testing.assert_array_equal(table.Xe, expected[:count, : 1 + count % 4])
        *histories, failed = solve_many([*POINTS[:7], Cosmology(injection=fails)], executor=client.get_executor())
    assert "outside my table" in str(failed)
    np.testing.assert_allclose([each.Xe(Z) for each in histories], expected[:7], rtol=1e-10)


@pytest.mark.slow
def test_the_training_set_is_made_with_dask(tmp_path):
    example = Path(__file__).resolve().parents[1] / "examples/cluster/training_set.py"
    subprocess.run([sys.executable, example, "dask", "1500"], cwd=tmp_path, check=True, timeout=300)
    with np.load(tmp_path / "training_set.npz") as made:
        assert np.isfinite(made["Xe"]).all()
        last = Cosmology(**dict(zip(made["names"], made["inputs"][-1], strict=True)))
        np.testing.assert_allclose(made["Xe"][-1], solve(last).Xe(made["z"]), rtol=1e-10)
