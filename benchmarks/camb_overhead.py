"""What the adapter adds to a background run of CAMB, beside the standalone solve. Run with OMP_NUM_THREADS=1."""

import statistics
import time
from collections.abc import Callable

import camb

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

ROUNDS = 200


def cpu_milliseconds(job: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    job(*arguments)
    return 1e3 * (time.process_time() - start)


def one_round(preset: str, ombh2: float) -> tuple[float, float, float]:
    """The jobs take turns, so that they see the same load."""
    values = {"H0": 67.36, "ombh2": ombh2, "omch2": 0.12, "YHe": 0.2454}
    stock, ours = camb.set_params(**values), camb.set_params(**values)
    ours.Recomb = CosmoRecPlugin(cosmorec_preset=preset)
    return (
        cpu_milliseconds(lambda: solve(Cosmology(**values), preset)),
        cpu_milliseconds(camb.get_background, stock),
        cpu_milliseconds(camb.get_background, ours),
    )


if __name__ == "__main__":
    print(f"camb {camb.__version__}: median CPU ms over {ROUNDS} cosmologies")
    print(f"{'preset':10} {'solve':>7} {'RECFAST run':>12} {'our run':>8} {'added/solve':>12}")
    for preset in "default", "fast":
        rounds = [one_round(preset, 0.022 + 1e-5 * i) for i in range(ROUNDS)]
        alone, stock, ours = map(statistics.median, zip(*rounds, strict=True))
        print(f"{preset:10} {alone:7.2f} {stock:12.2f} {ours:8.2f} {(ours - stock) / alone:12.2f}")
