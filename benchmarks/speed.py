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
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import matplotlib.pyplot as plt
import numba
import numpy as np
from peers import PEERS, ours, timed
from scipy.linalg.lapack import dgbsv

from cosmorec_plugin import (
    Cosmology,
    Rates,
    Settings,
    Source,
    ValidityWarning,
    differentiate,
    solve,
    solve_many,
    tabulate,
)
from cosmorec_plugin._engine import kernels
from cosmorec_plugin._engine.compiled import probes
from cosmorec_plugin._engine.integration import run
from cosmorec_plugin._engine.job import Job
from cosmorec_plugin.sources import Gas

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


def model(**fields: object) -> Callable[[list[Cosmology]], object]:
    return lambda points: solve(dataclasses.replace(points[0], **fields)).Xe(1100.0)


def decay(gas: Gas, left: float, rate: float, share: float) -> Rates:
    return Rates(power=share * rate * left * gas.rho_dm * 299792458.0**2, change=(-rate * left,))


def decaying(function: Callable[..., Rates]) -> Source:
    return Source(function, parameters={"rate": 1e-15, "share": 1e-9}, variables={"left": 1.0})


def jobs() -> dict[str, tuple[Callable[[list[Cosmology]], object], int]]:
    """Each with its number of points."""
    z, seven = np.geomspace(10, 5000, 200), ["ombh2", "omch2", "H0", "YHe", "nnu", "TCMB", "me_ratio"]
    twenty = np.linspace(500, 2600, 22)
    return {
        **{name: (lambda points, name=name: solve(points[0], name).Xe(1100.0), 1) for name in PRESETS},
        "z_star and z_drag": (lambda points: ((history := solve(points[0])).z_star, history.z_drag), 1),
        "free-form X_e": (model(xe_control_z=[600, 900, 1100, 1600], xe_control=[0.02, -0.01]), 1),
        "ModRec": (model(modrec=[0.1, 0.2, 0.1, -0.2, -0.5, -0.4, 0.3]), 1),
        "annihilation": (model(p_ann=3e-28), 1),
        "decay": (model(decay_fraction=1e-9, decay_rate=1e-15), 1),
        "drifting mass": (model(me_power=0.005), 1),
        "magnetic heating": (model(B0=1.0), 1),
        "three zones": (model(clumping_b=0.3), 1),
        "Galli's split": (model(p_ann=3e-28, deposition="galli2013"), 1),
        "a Python injection": (model(injection=lambda z, x_e, T_e: 8e-44 * (1 + z) ** 6), 1),
        "a Python Source": (model(sources=[decaying(decay)]), 1),
        "a compiled Source": (model(sources=[decaying(numba.njit(decay))]), 1),
        "hot gas": (model(decay_fraction=1, decay_rate=1e-25), 1),
        "a hubble function": (model(hubble=Cosmology().H), 1),
        "radiation": (lambda points: solve(points[0]).radiation(np.geomspace(1e8, 3e12, 1000)), 1),
        "tabulate, a point": (lambda points: tabulate(points, z, workers=1), 64),
        "with annihilation": (
            lambda points: tabulate([dataclasses.replace(each, p_ann=3e-28) for each in points], z, workers=1),
            64,
        ),
        "seven derivatives": (lambda points: differentiate(points[0], seven).Xe(z), 1),
        "20 responses": (
            lambda points: differentiate(dataclasses.replace(points[0], me_control_z=twenty), ["me_control"]).Xe(z),
            1,
        ),
    }


def against_fits(rounds: int = 31) -> None:
    """Each job runs straight after the fits, which have emptied the cache as a host would."""
    print(f"{'in fits of HyRec-2':20}", *(f"{build:>9}" for build in kernels.available()))
    peers = []
    for name, (job, count) in jobs().items():
        ratios = []
        for build in kernels.available() * rounds:
            points = [new_cosmology() for _ in range(count)]
            peers.append([PEERS[peer](new_cosmology(), np.array([10.0]))[1] for peer in ("RECFAST", "HyRec-2 fit")])
            with mock.patch.dict(os.environ, COSMOREC_PLUGIN_KERNELS=build):
                ratios.append(timed(functools.partial(job, points))[1] / count / peers[-1][1])
        print(f"{name:20}", *(f"{each:9.2f}" for each in np.median(np.reshape(ratios, (rounds, -1))[1:], axis=0)))
    print("RECFAST took {:.2f} ms, and the fit {:.2f} ms".format(*1e3 * np.median(peers, axis=0)))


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


def integrating(settings: Settings) -> Callable[[], None]:
    zones = Job(Cosmology(), settings).zones
    return lambda: run(zones)


def by_stage() -> None:
    """Each stage is a difference between integrations with and without it."""
    print("\nms by stage:   Python  network  hydrogen field  helium field")
    for name in PRESETS:
        full = Settings.preset(name)
        integrations = [
            integrating(dataclasses.replace(full, hydrogen_transfer=hydrogen, helium_transfer=helium))
            for hydrogen, helium in ((False, False), (True, False), (False, True), (True, True))
        ]
        network, hydrogen, helium, both, whole = 1e3 * median_seconds(*integrations, solving(full))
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
    history, frequencies = solve(Cosmology()), [np.geomspace(1e8, 3e12, count) for count in (10**4, 10**5)]
    few, many = median_seconds(*(functools.partial(history.radiation, each) for each in frequencies))
    print(f"ten times the frequencies of the radiation: {many / few:.1f}")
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
    warnings.simplefilter("ignore", ValidityWarning)
    against_fits()
    against_peers(sys.argv[1] if len(sys.argv) > 1 else None)
    by_stage()
    banded_solve()
    scaling()
    threads()
    sys.stdout.flush()
    for preset in "default", "reference":
        # Through a shell, since a child's peak memory would otherwise start from this process's.
        subprocess.run(
            ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-c", FIRST_SOLVE.format(preset=preset)], check=True
        )
