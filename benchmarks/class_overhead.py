"""The CPU time that the adapter adds to CLASS's background and thermodynamics, beside one standalone solve.

The baseline is CLASS with RECFAST, the cheaper of its two models. Each call has a new cosmology.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import classy
import numpy as np

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.adapters.classy import Class


def in_class(kind: type, **inputs: Any) -> Callable[[float], None]:
    host = kind()

    def compute(density: float) -> None:
        host.set(inputs, omega_b=density, YHe=0.2454)
        host.compute(["thermodynamics"])

    return compute


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=60)
    repeats = parser.parse_args().repeats
    for title, inputs in ("z_reio given", {"z_reio": 7.7}), ("tau_reio given", {"tau_reio": 0.054}):
        jobs: dict[str, Callable[[float], object]] = {
            "standalone solve": lambda density: solve(Cosmology(ombh2=density)),
            "CLASS with RECFAST": in_class(classy.Class, recombination="RECFAST", **inputs),
            "CLASS with HyRec-2": in_class(classy.Class, **inputs),
            "CLASS with cosmorec_plugin": in_class(Class, **inputs),
        }
        times: dict[str, list[float]] = {name: [] for name in jobs}
        for density in np.linspace(0.021, 0.023, repeats):  # interleaved, so that a drift in speed hits all alike
            for name, job in jobs.items():
                start = time.process_time()
                job(density)
                times[name].append(1e3 * (time.process_time() - start))
        print(title)
        for name, values in times.items():
            print(f"  {name:28}{np.median(values):7.1f} ms")
        alone, recfast, hyrec, ours = (np.array(values) for values in times.values())
        for name, baseline in ("RECFAST", recfast), ("HyRec-2", hyrec):
            added = np.median(ours - baseline)
            print(
                f"  added to the run with {name}: {added:.1f} ms, or {added / np.median(alone):.2f} standalone solves"
            )


if __name__ == "__main__":
    main()
