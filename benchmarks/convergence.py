"""The convergence study behind the presets: every shell limit, grid, step and tolerance, and every process.

python benchmarks/convergence.py

It prints the tables of docs/accuracy.md. Entries are the largest dX_e/X_e in each era, in units of 1e-5.
"""

import dataclasses

import numpy as np

from cosmorec_plugin import Cosmology, Settings, solve

Z = np.geomspace(101, 1e4, 2000) - 1
PLANCK = Cosmology()
REFERENCE = Settings.preset("reference")
FIELDS = dataclasses.fields(Settings)
_ELSEWHERE = "measured_energies", "infinite_shells", "ambipolar_diffusion", "turbulent_decay"
PROCESSES = [field.name for field in FIELDS if field.default is True and field.name not in _ELSEWHERE]
SPACINGS = [field.name for field in FIELDS if field.name.endswith(("step", "width"))]


def by_era(x_e: np.ndarray, baseline: np.ndarray, z: np.ndarray = Z) -> list[float]:
    """The signed extreme of dX_e/X_e while helium recombines (X_e > 0.995), down to z = 600, and down to z = 100."""
    change = x_e / baseline - 1
    eras = baseline > 0.995, (baseline <= 0.995) & (z >= 600), z < 600
    return [float(change[era][np.abs(change[era]).argmax()]) for era in eras]


def halved(settings: Settings) -> Settings:
    return dataclasses.replace(settings, **{name: getattr(settings, name) / 2 for name in SPACINGS})


def derivative_noise(preset: str, ombh2: float = PLANCK.ombh2) -> float:
    """Central differences of ln X_e in ln ombh2 with steps 1e-2 and 1e-4: their distance, over the peak."""

    def derivative(step: float) -> np.ndarray:
        up, down = (solve(Cosmology(ombh2=ombh2 * np.exp(shift)), preset).Xe(Z) for shift in (step, -step))
        return np.log(up / down) / (2 * step)

    wide, narrow = derivative(1e-2), derivative(1e-4)
    return float(np.abs(wide - narrow).max() / np.abs(wide).max())


def cells(settings: Settings, baseline: Settings = REFERENCE) -> str:
    errors = by_era(solve(PLANCK, settings).Xe(Z), solve(PLANCK, baseline).Xe(Z))
    return " / ".join(f"{1e5 * error:.1f}" if abs(error) >= 5e-7 else "0" for error in errors)


def numerical_budget() -> None:
    """`reference`, with one setting at a time taken from a cheaper preset or refined."""
    print("| Setting | `fast` | `default` | Refined |\n|---|---|---|---|")
    presets = [Settings.preset(name) for name in ("fast", "default")]
    for field in FIELDS:
        name, value = field.name, getattr(REFERENCE, field.name)
        if all(getattr(preset, name) == value for preset in presets):
            continue
        refined = field.metadata["range"][1] if name.endswith("shells") else max(value / 2, field.metadata["range"][0])
        row = [
            f"{each:g}: {cells(dataclasses.replace(REFERENCE, **{name: each}))}" if each != value else "as `reference`"
            for each in (*(getattr(preset, name) for preset in presets), refined)
        ]
        print(f"| `{name}` |", " | ".join(row), "|")
    print("| All together |", " | ".join(map(cells, presets)), f"| spacings halved: {cells(halved(REFERENCE))} |")


def process_budget() -> None:
    print("\n| Process | Helium / hydrogen / tail |\n|---|---|")
    without = {f"`{field.name}`": {field.name: False} for field in FIELDS if field.name in PROCESSES}
    without |= {"He II's bottleneck": {"helium_iii_saha": True}}
    without |= {f"`{name}` above {n}": {name: n} for name, n in (("lyman_shells", 2), ("two_photon_shells", 2))}
    without |= {f"`{name}` above {n}": {name: n} for name, n in (("raman_shells", 1), ("helium_singlet_shells", 2))}
    for label, values in without.items():
        print(f"| {label} | {cells(REFERENCE, dataclasses.replace(REFERENCE, **values))} |")


if __name__ == "__main__":
    numerical_budget()
    process_budget()
    print()
    for preset in "fast", "default", "reference":
        print(f"{preset}: derivatives in ln ombh2 with steps 1e-2 and 1e-4 differ by {derivative_noise(preset):.1e}")
