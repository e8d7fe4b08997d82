"""A training set for an emulator, on a Latin hypercube, made with Dask or MPI.

python training_set.py dask [POINTS]                                    needs dask[distributed]
mpiexec -n 3 python -m mpi4py.futures training_set.py mpi [POINTS]      one rank leads, and the others solve
"""

import contextlib
import sys

import numpy as np
from scipy.stats import qmc

from cosmorec_plugin import Cosmology, tabulate

RANGES = {"ombh2": (0.015, 0.03), "omch2": (0.05, 0.2), "YHe": (0.2, 0.3), "nnu": (2, 5), "me_ratio": (0.9, 1.1)}
Z = np.geomspace(1, 5001, 100) - 1


@contextlib.contextmanager
def executor(kind):
    if kind == "mpi":
        from mpi4py.futures import MPIPoolExecutor

        with MPIPoolExecutor(backoff=2e-4) as pool:  # by default, a worker sleeps 1 ms between the pieces of a result
            yield pool
    else:
        from distributed import Client

        with Client(threads_per_worker=1, dashboard_address=None) as client:  # or the address of your cluster
            yield client.get_executor()


if __name__ == "__main__":
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 10_000
    inputs = qmc.scale(qmc.LatinHypercube(len(RANGES), seed=0).random(count), *np.transpose(list(RANGES.values())))
    cosmologies = (Cosmology(**dict(zip(RANGES, row, strict=True))) for row in inputs)
    with executor(sys.argv[1]) as pool:
        table = tabulate(cosmologies, Z, executor=pool, progress=True)
    np.savez("training_set.npz", names=list(RANGES), inputs=inputs, z=Z, Xe=table.Xe, Te=table.Te, z_star=table.z_star)
    print(f"wrote training_set.npz; {np.isnan(table.z_star).sum()} of {count} points failed")
