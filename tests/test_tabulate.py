"""`tabulate`."""

import multiprocessing
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support.core import EVERY_NUMBER, PLANCK

from cosmorec_plugin import Cosmology, InputError, SolverError, ValidityWarning, solve, solve_many, tabulate

Z = np.array([0, 200, 1100, 3000.0])


def points(count):
    return (Cosmology(ombh2=0.02 + 1e-5 * i) for i in range(count))


@pytest.mark.parametrize("kind", [list, iter])
def test_rows_are_the_solves_in_order(kind):
    table = tabulate(kind(points(40)), Z, "fast", workers=2)
    histories = [solve(point, "fast") for point in points(40)]
    np.testing.assert_allclose(table.Xe, [each.Xe(Z) for each in histories], rtol=1e-10)
    np.testing.assert_allclose(table.Te, [each.Te(Z) for each in histories], rtol=1e-10)
    for name in "z_star", "z_drag":
        np.testing.assert_allclose(getattr(table, name), [getattr(each, name) for each in histories], rtol=1e-10)
    assert list(table.errors) == 40 * [None]


def test_a_point_that_fails_or_warns_loses_nothing_else():
    with pytest.warns(ValidityWarning, match="YHe"):
        table = tabulate([Cosmology(me_ratio=3), "Planck", Cosmology(YHe=0.7), PLANCK], 1100)
    assert [type(each) for each in table.errors] == [SolverError, InputError, type(None), type(None)]
    assert np.isnan([table.Xe[:2], table.z_drag[:2]]).all() and table.Xe[3] == pytest.approx(
        solve(PLANCK).Xe(1100), rel=1e-10
    )
    assert [bool(each) for each in table.warnings] == [False, False, True, False]


def test_no_points_give_no_rows():
    assert tabulate([], Z).Xe.shape == (0, 4)


def test_a_point_that_cannot_be_pickled_does_not_lose_its_chunk():
    given = list(points(64))
    given[9] = Cosmology(hubble=lambda z: PLANCK.H(z))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        table = tabulate(given, Z, "fast", executor=executor)
    assert np.flatnonzero(np.isnan(table.z_star)).tolist() == [9] and "pickle" in str(table.errors[9])


@pytest.mark.parametrize("batch", [solve_many, lambda given, **more: tabulate(given, Z, **more)])
def test_an_executor_gets_chunks(batch):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    with Counting(1) as executor:
        batch(list(points(160)), settings="fast", executor=executor)
    assert 2 <= executor.tasks <= 16


def test_no_history_is_kept():
    """One holds over 50 kB."""
    solve(PLANCK, "fast")
    tracemalloc.start()
    tabulate(points(500), Z, "fast", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500 * 15_000


def test_ctrl_c_stops_a_generator_with_no_end(interruptible):
    def endless():
        yield from points(100)
        signal.raise_signal(signal.SIGINT)
        while True:
            yield PLANCK

    with pytest.raises(KeyboardInterrupt):
        tabulate(endless(), Z, workers=2)


def test_every_worker_of_a_large_executor_gets_work():
    class Large(ThreadPoolExecutor):
        sizes = ()

        def submit(self, function, parcel):
            self.sizes += (len(parcel.chunk),)
            return super().submit(function, parcel)

    with Large(40) as executor:
        tabulate(list(points(320)), Z, "fast", executor=executor)
    assert len(executor.sizes) >= 40 and sum(executor.sizes) == 320
    with Large(2) as executor:
        tabulate(list(points(1000)), Z, "fast", executor=executor)
    assert executor.sizes[0] > 100 and max(executor.sizes[-3:]) < 40  # so neither waits long for the other


def test_another_process_gets_every_field():
    given = [Cosmology(**EVERY_NUMBER), Cosmology(zones=[(0.5, 0.5), (1.5, 0.5)]), PLANCK]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert [each.cosmology for each in solve_many(given, "fast", executor=executor)] == given
