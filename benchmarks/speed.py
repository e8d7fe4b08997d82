"""CPU time beside the peers, by stage, and for the kernel; scaling, memory and threads.

OMP_NUM_THREADS=1 python benchmarks/speed.py [PLOT.png]
"""

import dataclasses
import functools
import hashlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
from peers import PEERS, ours, timed
from scipy.linalg.lapack import dgbsv

from cosmorec_plugin import Cosmology, Settings, differentiate, solve, solve_many, tabulate
from cosmorec_plugin._engine import kernels
from cosmorec_plugin._engine.compiled import probes
from cosmorec_plugin._engine.march import March, run
from cosmorec_plugin._engine.plan import plan_for
from cosmorec_plugin._engine.problem import set_up
from cosmorec_plugin._engine.timeline import timeline_for

PRESETS = "fast", "default", "cosmorec", "reference"
RANDOM = np.random.default_rng(0)
DEFAULT = Settings()


def new_cosmology() -> Cosmology:
    return Cosmology(ombh2=RANDOM.uniform(0.02, 0.025), omch2=RANDOM.uniform(0.1, 0.14))


def median_seconds(*functions: Callable[[], object], rounds: int = 31) -> np.ndarray:
    """The functions take turns, so that a busy machine slows all alike."""
    return np.median([[timed(function)[1] for function in functions] for _ in range(rounds)], axis=0)


def solving(settings: Settings) -> Callable[[], object]:
    return lambda: solve(new_cosmology(), settings).Xe(1100.0)


def tabulating(count: int) -> Callable[[], object]:
    points, z = [new_cosmology() for _ in range(count)], np.geomspace(10, 5000, 200)
    return lambda: tabulate(points, z, workers=1)


def against_peers(plot: str | None) -> None:
    codes = {name: ours(name) for name in PRESETS} | PEERS
    rounds = []
    for _ in range(15):
        cosmology = new_cosmology()
        rounds.append([code(cosmology, np.array([1100.0]))[1] for code in codes.values()])
    seconds = dict(zip(codes, np.median(rounds[1:], axis=0), strict=True))
    print(f"HyRec-2 FULL takes {1e3 * seconds['HyRec-2 FULL']:.0f} ms")
    if plot:
        plot_error_against_time(codes, seconds, plot)


def against_fits(rounds: int = 61) -> None:
    """Each job runs straight after the fits, which have emptied the cache as a host would."""
    z, seven = np.geomspace(10, 5000, 200), ["ombh2", "omch2", "H0", "YHe", "nnu", "TCMB", "me_ratio"]
    jobs: dict[str, tuple[Callable[[list[Cosmology]], object], int]] = {
        **{name: (lambda points, name=name: solve(points[0], name).Xe(1100.0), 1) for name in PRESETS},
        "z_star and z_drag": (lambda points: ((history := solve(points[0])).z_star, history.z_drag), 1),
        "tabulate, a point": (lambda points: tabulate(points, z, workers=1), 64),
        "seven derivatives": (lambda points: differentiate(points[0], seven).Xe(z), 1),
    }
    print(f"{'':20}{'ms':>8}{'fits of HyRec-2':>18}{'RECFASTs':>10}")
    for name, (job, count) in jobs.items():
        rows = []
        for _ in range(rounds):
            points = [new_cosmology() for _ in range(count)]
            recfast, fit = (PEERS[peer](new_cosmology(), z[:1])[1] for peer in ("RECFAST", "HyRec-2 fit"))
            spent = timed(functools.partial(job, points))[1] / count
            rows.append([1e3 * spent, spent / fit, spent / recfast, 1e3 * fit, 1e3 * recfast])
        medians = np.median(rows[1:], axis=0)
        print(f"{name:20}" + "{:8.2f}{:18.2f}{:10.2f}    (they took {:.2f} and {:.2f} ms)".format(*medians))


def plot_error_against_time(codes: dict, seconds: dict[str, float], path: str) -> None:
    z, figure = np.linspace(700, 1450, 150), plt.figure(figsize=(6.5, 4.2), layout="constrained")
    cosmologies = Cosmology(), Cosmology(ombh2=0.01, omch2=0.2)
    finest = dataclasses.replace(Settings.preset("reference"), step=0.002, line_step=0.1, frequency_step=0.004)
    axes = figure.subplots()
    for name, code in codes.items():
        errors = [np.abs(code(each, z)[0] / solve(each, finest).Xe(z) - 1).max() for each in cosmologies]
        colour, x = "C0" if name in PRESETS else "C1", 1e3 * seconds[name]
        axes.plot([x, x], errors, color=colour, lw=0.6)
        axes.plot(x, errors[0], "o", color=colour)
        axes.plot(x, errors[1], "o", color=colour, mfc="white")
        axes.annotate(name, (x, max(errors)), (7, -3), textcoords="offset points")
    axes.plot([], [], "ko", label="Planck 2018")
    axes.plot([], [], "ko", mfc="white", label="ombh2 = 0.01, omch2 = 0.2")
    axes.set(xscale="log", yscale="log", xlabel="CPU time (ms)")
    axes.set_ylabel("largest $|\\Delta X_e/X_e|$ from our finest solve\n(z = 700 to 1450)")
    axes.margins(0.1)
    axes.set_xlim(right=12e3 * max(seconds.values()))
    axes.legend(loc="upper right")
    figure.savefig(path, dpi=110)


def marching(settings: Settings) -> Callable[[], None]:
    plan, cosmology = plan_for(settings), Cosmology()
    march = March(cosmology, set_up(cosmology, settings, plan, timeline_for(cosmology, settings, plan)))
    return lambda: run([march])


def by_stage() -> None:
    """Each stage is a difference between marches with and without it."""
    print("\nms by stage:   Python  network  hydrogen field  helium field")
    for name in PRESETS:
        full = Settings.preset(name)
        marches = [
            marching(dataclasses.replace(full, hydrogen_transfer=hydrogen, helium_transfer=helium))
            for hydrogen, helium in ((False, False), (True, False), (False, True), (True, True))
        ]
        network, hydrogen, helium, both, whole = 1e3 * median_seconds(*marches, solving(full))
        print(f"{name:12}{whole - both:9.2f}{network:9.2f}{hydrogen - network:16.2f}{helium - network:14.2f}")


def banded_solve(size: int = 2000, repeats: int = 200) -> None:
    diagonals, right = RANDOM.uniform(-1, 1, (6, size)), RANDOM.normal(size=(2, size))
    diagonals[2] += 8
    packed = np.asfortranarray(np.vstack([np.zeros((2, size)), diagonals[::-1]]))
    ours_, lapack = median_seconds(
        lambda: probes.solve_band(diagonals, *right, repeats),
        lambda: [dgbsv(2, 3, packed, right.T) for _ in range(repeats)],
        rounds=7,
    ) * (1e9 / (size * repeats))
    print(
        f"\nbanded solve, two right-hand sides: {ours_:.1f} ns a row (portable build); LAPACK's dgbsv {lapack:.1f} ns"
    )


def vector_paths() -> None:
    def forced(build: str, job: Callable[[], object]) -> Callable[[], object]:
        def with_it() -> None:
            os.environ["COSMOREC_PLUGIN_KERNELS"] = build
            job()
            del os.environ["COSMOREC_PLUGIN_KERNELS"]

        return with_it

    for name, job in ("default", solving(DEFAULT)), ("tabulate", tabulating(64)):
        seconds = median_seconds(*(forced(build, job) for build in kernels.available()))
        ratios = zip(kernels.available(), seconds / seconds[0], strict=True)
        print(f"time of {name} by build:", *(f"{build} {ratio:.2f}" for build, ratio in ratios))


def new_physics() -> None:
    planck = Cosmology()
    models = {"hubble": {"hubble": planck.H}, "p_ann": {"p_ann": 1e-27}, "me_power": {"me_power": 0.01}}
    plain, *others = median_seconds(
        *(functools.partial(solve, Cosmology(**fields)) for fields in [{}, *models.values()])
    )
    print(
        "over the standard model:", *(f"{name} {each / plain:.1f}" for name, each in zip(models, others, strict=True))
    )


def scaling() -> None:
    def finer(names: list[str]) -> Settings:
        return dataclasses.replace(DEFAULT, **{name: getattr(DEFAULT, name) / 10 for name in names})

    in_frequency = [
        field.name for field in dataclasses.fields(DEFAULT) if field.name.endswith(("line_step", "cy_step"))
    ]
    base, frequency, steps = median_seconds(
        *map(solving, (DEFAULT, finer(in_frequency), finer(["step", "late_step"]))), rounds=15
    )
    print(f"ten times the frequencies: {frequency / base:.1f} times the time; ten times the steps: {steps / base:.1f}")
    few, many = median_seconds(tabulating(320), tabulating(3200), rounds=7)
    print(f"ten times the points: {many / few:.1f}")


FIRST_SOLVE = """
import resource, time, cosmorec_plugin as package
from cosmorec_plugin.atoms import _tables
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
before, start = peak(), time.process_time()
_tables.hydrogen(True, True), _tables.helium(), _tables._two_photon_table()
loaded = time.process_time()
package.solve(package.Cosmology(), "{preset}").Xe(1100.0)
print(f"{preset}: tables {{1e3 * (loaded - start):.0f}} ms,",
      f"first solve {{1e3 * (time.process_time() - loaded):.0f}} ms, {{peak() - before:.0f}} MB beyond the imports")
"""


def threads(count: int = 1000, rounds: int = 7) -> None:
    """Two threads that share nothing show what the machine's second core is worth."""
    points, block = [new_cosmology() for _ in range(count)], bytes(200_000_000)

    def wall(function: Callable[[], object]) -> float:
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    def gains() -> tuple[float, float]:
        solves = wall(lambda: [solve(point) for point in points]) / wall(lambda: solve_many(points, workers=2))
        with ThreadPoolExecutor(2) as pool:
            return solves, 2 * wall(lambda: hashlib.md5(block)) / wall(lambda: list(pool.map(hashlib.md5, 2 * [block])))

    solves, hashes = np.median([gains() for _ in range(rounds)], axis=0)
    print(f"two threads over one: solve_many {solves:.2f}; hashing, which shares nothing, {hashes:.2f}")


if __name__ == "__main__":
    against_fits()
    against_peers(sys.argv[1] if len(sys.argv) > 1 else None)
    by_stage()
    banded_solve()
    vector_paths()
    new_physics()
    scaling()
    threads()
    sys.stdout.flush()
    for preset in "default", "reference":
        # Through a shell, since a child's peak memory would otherwise start from this process's.
        subprocess.run(
            ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-c", FIRST_SOLVE.format(preset=preset)], check=True
        )
