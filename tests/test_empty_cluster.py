"""A batch on a Dask cluster that has no workers."""

import threading
import warnings

from distributed import Client, LocalCluster

from cosmorec_plugin import Cosmology, solve, solve_many
from cosmorec_plugin._base import chunks


def test_a_batch_waits_as_dask_does_and_says_so(monkeypatch):
    monkeypatch.setattr(chunks, "_ROLL_CALL", 0.05)
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        executor, said = client.get_executor(), []
        dask_s_own = executor.submit(abs, -1)

        def add_a_worker(message, *_):
            if "no workers" in str(message):
                said.append((type(message), dask_s_own.done()))
                cluster.scale(1)

        (rescue := threading.Timer(30, cluster.scale, [1])).start()  # if no warning comes
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            warnings.showwarning = add_a_worker
            (history,) = solve_many([Cosmology()], executor=executor)
        rescue.cancel()
        assert said == [(RuntimeWarning, False)] and dask_s_own.result(30) == 1
    assert history.Xe(1100) == solve(Cosmology()).Xe(1100)
