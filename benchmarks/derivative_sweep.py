"""Seeded derivatives over all the physics, against differences of `reference`. Each must hold to 1 %, or warn.

python benchmarks/derivative_sweep.py [DERIVATIVES [FIRST_SEED]]
"""

import dataclasses
import math
import sys
import warnings
from collections import Counter
from typing import Any, NamedTuple

import numba
import numpy as np
from new_physics_sweep import WITH_HELIUM, burst
from scipy.constants import c, k, m_p

from cosmorec_plugin import (
    Cosmology,
    CosmoRecPluginError,
    Deposition,
    Rates,
    Settings,
    Source,
    ValidityWarning,
    differentiate,
    solve,
)
from cosmorec_plugin._models.elements import value_of, with_number

Z = np.geomspace(1, 8001, 600) - 1
PROMISE, REFERENCE = 0.01, Settings.preset("reference")
STANDARD = ["ombh2", "omch2", "YHe", "TCMB", "nnu", "H0", "me_ratio", "alpha_ratio", "A2s1s_ratio"]
SHORTEST = {"TCMB": 3e-4, "me_ratio": 1e-4, "alpha_ratio": 5e-5, "H0": 0.3, "nnu": 0.01, "n_B": 1e-3, "w": 3e-3}
SHORTEST |= {"alpha_power": 5e-5, "me_power": 1e-4, "me_control_2": 1e-4, "alpha_control_2": 5e-5, "xe_shift": 0.1}
SHORTEST |= {"xe_control_2": 1e-3}


@numba.njit
def decay(gas, left, rate, share):
    return Rates(power=share * rate * left * gas.rho_dm * c**2, change=(-rate * left,))


@numba.njit
def exchange(gas, T_dm, coupling):
    warming = coupling * gas.H * (gas.T_e - T_dm)
    return Rates(heat=-1.5 * k * gas.rho_dm / m_p * warming, change=(warming - 2 * gas.H * T_dm,))


@numba.njit
def switched_on(gas, z_on, kelvin):
    return Rates(heat=k * kelvin * gas.n_H * gas.H if gas.z < z_on else 0.0)


def kinds(random: np.random.Generator) -> dict[str, tuple[dict[str, Any], list[str]]]:
    """For each kind of physics, its fields and the numbers that it brings."""
    between = random.uniform

    def scaled(low: float, high: float) -> float:
        return math.exp(between(math.log(low), math.log(high)))

    constant, z_jump, jump = random.choice(["alpha", "me"]), scaled(300, 3000), between(0.98, 1.02)
    points = int(random.integers(3, 30))
    control = {f"{constant}_control_z": np.linspace(400, 2200, points + 2)}
    control[f"{constant}_control"] = random.normal(0, scaled(1e-4, 1e-2), points)
    shares = random.uniform(0.2, 0.33, (3, 33))
    table = Deposition(z=np.geomspace(1, 1e4, 33) - 1, heat=shares[0], ionization=shares[1], excitation=shares[2])
    split = {"deposition": [None, None, "galli2013", WITH_HELIUM, table][random.integers(5)]}
    decaying = Source(decay, {"rate": scaled(1e-17, 1e-12), "share": scaled(1e-11, 1e-8)}, {"left": 1.0})
    cooling = Source(exchange, {"coupling": scaled(1e-3, 1)}, {"T_dm": lambda gas: gas.T_e})
    heating = Source(switched_on, {"z_on": scaled(20, 500), "kelvin": scaled(1, 300)})
    pulse = burst(Cosmology(), scaled(30, 3000), scaled(0.01, 0.3), scaled(1e-3, 1))
    decays = {"decay_fraction": scaled(1e-12, 1e-7), "decay_rate": scaled(1e-18, 1e-12)}
    powers = {"alpha_power": between(-0.02, 0.02), "me_power": between(-0.02, 0.02)}
    bump = {"xe_bump": between(-0.2, 0.2), "xe_bump_width": scaled(10, 300), "xe_shift": between(-30, 30)}
    centre, width, height = scaled(100, 3000), scaled(0.02, 0.5), scaled(1e-3, 0.2)

    def hubble(z: np.ndarray) -> np.ndarray:
        return Cosmology().H(z) * (1 + height * np.exp(-0.5 * (np.log((1 + z) / centre) / width) ** 2))

    free_form = {"xe_control_z": np.linspace(400, 2200, points + 2), "xe_control": random.normal(0, 0.01, points)}
    rates = {"collision_strength": scaled(0.3, 3), "helium_triplet_ratio": scaled(0.5, 2)}
    return {
        "a bump in H": ({"hubble": hubble}, ["TCMB", "me_ratio"]),
        "control points of X_e": (free_form, ["xe_control_2", "TCMB"]),
        "atomic rates": (rates, list(rates)),
        "constants": ({"alpha_ratio": between(0.9, 1.1), "me_ratio": between(0.8, 1.2)}, ["me_ratio"]),
        "powers": (powers, list(powers)),
        "jump": ({f"{constant}_of_z": lambda z: np.where(z > z_jump, jump, 1.0)}, ["TCMB", "me_ratio"]),
        "control points": (control, ["TCMB", f"{constant}_control_2"]),
        "dark energy": ({"w": between(-1.3, -0.7)}, ["w"]),
        "annihilation": ({"p_ann": scaled(1e-29, 1e-25)} | split, ["p_ann"]),
        "decay": (decays | split, list(decays)),
        "injection": ({"injection": pulse} | split, ["TCMB"]),
        "magnetic field": ({"B0": between(0.05, 4.5), "n_B": between(-2.95, 0)}, ["B0", "n_B"]),
        "clumping": ({"clumping_b": between(0.02, 1)}, ["clumping_b", "clumping_delta1"]),
        "change of X_e": (bump, list(bump)),
        "a user's decay": ({"sources": [decaying]} | split, ["rate", "share"]),
        "a user's scattering": ({"sources": [cooling]}, ["coupling"]),
        "a user's sudden heat": ({"sources": [heating]}, ["z_on", "kelvin"]),
    }


def draw(seed: int) -> tuple[Cosmology, str, list[str]]:
    """One to three kinds of new physics. The number is one of theirs in half of the points."""
    random = np.random.default_rng([2, seed])
    known, fields = kinds(random), {}
    chosen = [str(each) for each in random.choice(list(known), random.choice([1, 1, 2, 2, 3]), replace=False)]
    sources = [source for each in chosen for source in known[each][0].get("sources", [])]
    for each in chosen:
        fields |= known[each][0]
    fields |= {"ombh2": random.uniform(0.018, 0.027), "omch2": random.uniform(0.09, 0.15), "sources": sources}
    return Cosmology(**fields), str(random.choice(known[chosen[0]][1] if random.random() < 0.5 else STANDARD)), chosen


def error_against(cosmology: Cosmology, name: str, found: np.ndarray, settings: Settings) -> float:
    """From plain central differences of whole solves, with ever other steps until one agrees.

    No one step suits all: adaptive steps ripple under a short one, and a long one bends. Neither agrees by chance.
    """
    value, errors = value_of(Cosmology, vars(cosmology), name), []
    for factor in 10, 3, 30, 1, 100, 0.3, 0.1:
        step = factor * SHORTEST.get(name, 1e-3 * abs(value))
        try:
            up, down = (solve(with_number(cosmology, name, value + x), settings).Xe(Z) for x in (step, -step))
        except CosmoRecPluginError:
            continue
        errors.append(float(np.abs(2 * step * found - (up - down)).max() / (np.abs(up - down).max() + 1e-300)))
        if errors[-1] < PROMISE:
            break
    return min(errors, default=math.inf)


class Outcome(NamedTuple):
    verdict: str
    error: float = math.nan


def examine(cosmology: Cosmology, name: str) -> Outcome:
    try:
        solve(cosmology)
    except CosmoRecPluginError:
        return Outcome("no history")
    found = differentiate(cosmology, [name])
    if f"derivative in {name}" in found.warnings:
        return Outcome("warned")
    # Where a number does almost nothing, the sliding of `reference`'s own adaptive steps can outweigh it.
    for finer in 1, 2, 4:
        settings = dataclasses.replace(REFERENCE, step=REFERENCE.step / finer, late_step=REFERENCE.late_step / finer)
        if (error := error_against(cosmology, name, found.Xe(Z)[0], settings)) < PROMISE:
            return Outcome("right" if finer == 1 else "right, against shorter time steps", error)
    return Outcome("wrong in silence", error)


def main(count: int = 1000, first: int = 0) -> bool:
    warnings.simplefilter("ignore", ValidityWarning)
    outcomes = []
    for seed in range(first, first + count):
        cosmology, name, chosen = draw(seed)
        outcomes.append(outcome := examine(cosmology, name))
        if outcome.verdict != "right":
            print(f"seed {seed}: {name} with {', '.join(chosen)}: {outcome.verdict}, {outcome.error:.2g}", flush=True)
    verdicts = Counter(each.verdict for each in outcomes)
    print(dict(verdicts), f"median error {np.nanmedian([each.error for each in outcomes]):.1e}")
    return not verdicts["wrong in silence"]


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
