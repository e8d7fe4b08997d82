"""Each item of the error budget, as chi-squared and as shifts of the cosmological parameters.

python benchmarks/error_budget.py PLOT.png

An item changes the history inside CAMB. The shifts are those of a linear fit to its lensed TT, TE and EE.
"""

import dataclasses
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import camb
import matplotlib.pyplot as plt
import numpy as np
from peers import PEERS
from scipy.interpolate import CubicSpline

from cosmorec_plugin import Cosmology, Settings, ValidityWarning, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.settings import _PHYSICS_OF

PLANCK, REFERENCE = Cosmology(), Settings.preset("reference")
L_MAX = 4000
# The value and the step of each. N_eff is last, so that the first six are LCDM's.
PARAMETERS = {
    "ombh2": (PLANCK.ombh2, 2e-4), "omch2": (PLANCK.omch2, 1e-3), "H0": (PLANCK.H0, 0.3), "As": (2.1e-9, 2e-11),
    "ns": (0.9649, 5e-3), "tau": (0.0544, 5e-3), "nnu": (PLANCK.nnu, 0.05),
}  # fmt: skip


class Survey(NamedTuple):
    sky: float
    l_max: int
    beam: float  # arcmin
    noise: tuple[float, float]  # muK arcmin, in temperature and in polarization


SURVEYS = {
    "Planck-like": Survey(0.7, 2500, 7.0, (33, 70)),
    "Simons-like": Survey(0.6, L_MAX, 1.4, (2.6, 3.67)),
    "Cosmic variance": Survey(1.0, L_MAX, 0, (0, 0)),
}


def with_settings(**fields: Any) -> dict[str, Any]:
    return {"cosmorec_settings": dataclasses.replace(REFERENCE, **fields)}


def bump(size: float, z: float, width: float) -> dict[str, Any]:
    """For a process that we do not compute: its published size, as a Gaussian in ln(1 + z)."""
    return {"xe_change": lambda at: size * np.exp(-0.5 * (np.log((1 + at) / (1 + z)) / width) ** 2)}


def peer(name: str) -> dict[str, Any]:
    """Its X_e, with our T_e."""
    z = np.geomspace(21, 7500, 1500) - 1
    change: Callable[[np.ndarray], np.ndarray] = CubicSpline(
        z, PEERS[name](PLANCK, z)[0] / solve(PLANCK, REFERENCE).Xe(z) - 1
    )
    return {"xe_change": lambda at: change(np.clip(at, z[0], z[-1])) * (at < z[-1])}


def items() -> dict[str, dict[str, Any]]:
    return {
        "Numerics: `default`": {"cosmorec_settings": Settings()},
        "Numerics: `fast`": {"cosmorec_settings": Settings.preset("fast")},
        "Atomic data: 2s-1s at 8.2206/s": with_settings(published_2s_rate=True),
        "Atomic data: Bohr's energies": with_settings(measured_energies=False),
        "Atomic data: 500 shells": with_settings(infinite_shells=False),
        "Atomic data: 2³P rate 10 % higher": {"helium_triplet_ratio": 1.1},
        "Atomic data: collisions doing 10 % more": {"collision_strength": 1.1**3},
        "Omitted: He I Raman, higher two-photon, ³He": bump(5e-4, 2000, 0.1),
        "Unexplained: 7e-5 from HyRec-2": bump(7e-5, 1100, 0.2),
        "Without collisions": {"collision_strength": 0},
        "The atom of version 1.1": with_settings(**_PHYSICS_OF["1.1"]),
        "Other codes: `cosmorec` preset": {"cosmorec_settings": Settings.preset("cosmorec")},
        "Other codes: CAMB 2's RECFAST": peer("RECFAST"),
        "Other codes: HyRec-2": peer("HyRec-2 FULL"),
    }


def spectra(options: dict[str, Any], **changes: float) -> np.ndarray:
    """The covariance [l, 2, 2] of T and E from l = 2, in muK^2."""
    values = {name: value for name, (value, _) in PARAMETERS.items()} | changes
    parameters = camb.set_params(**values, YHe=PLANCK.YHe, mnu=PLANCK.mnu, lmax=L_MAX, lens_potential_accuracy=1)
    parameters.Recomb = CosmoRecPlugin(**with_settings() | options)
    cls = camb.get_results(parameters).get_total_cls(L_MAX, CMB_unit="muK", raw_cl=True)
    return cls[2:, [0, 3, 3, 1]].reshape(-1, 2, 2)


def whitened(changes: np.ndarray, centre: np.ndarray, survey: Survey) -> np.ndarray:
    """Changes [n, l, 2, 2] of the spectra, as vectors whose squared length is chi-squared."""
    ell = np.arange(2.0, survey.l_max + 1)
    beam = np.exp(ell * (ell + 1) * np.radians(survey.beam / 60) ** 2 / (8 * np.log(2)))
    noise = beam[:, None, None] * np.diag(np.radians(np.array(survey.noise) / 60) ** 2)
    root = np.linalg.inv(np.linalg.cholesky(centre[: ell.size] + noise))
    weight = np.sqrt(survey.sky * (ell + 0.5))[:, None, None]
    return (weight * root @ changes[:, : ell.size] @ root.transpose(0, 2, 1)).reshape(len(changes), -1)


def shifts(slopes: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """[item, parameter] in standard deviations, with all these parameters free."""
    covariance = np.linalg.inv(slopes @ slopes.T)
    return changes @ slopes.T @ covariance / np.sqrt(covariance.diagonal())


def budget(changes: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Chi-squared at fixed parameters, and the shifts: in LCDM for its six, and in LCDM + N_eff for N_eff."""
    return np.sum(changes**2, axis=1), np.column_stack([shifts(slopes[:-1], changes), shifts(slopes, changes)[:, -1]])


def print_table(names: list[str], results: dict[str, tuple[np.ndarray, np.ndarray]]) -> None:
    print("| Item |", " | ".join(results), "|\n|---|---|---|---|")
    for row, name in enumerate(names):
        cells = []
        for chi_squared, moved in results.values():
            worst = int(np.abs(moved[row, :-1]).argmax())
            size = f"{chi_squared[row]:.2g}" if chi_squared[row] >= 1e-3 else "0"
            cells.append(f"{size} / {moved[row, worst]:+.2f} {list(PARAMETERS)[worst]} / {moved[row, -1]:+.2f}")
        print(f"| {name} |", " | ".join(cells), "|")


def draw(names: list[str], results: dict[str, tuple[np.ndarray, np.ndarray]], path: str) -> None:
    figure, panels = plt.subplots(1, 3, figsize=(12, 5), sharey=True, layout="constrained")
    labels = r"$\omega_b$", r"$\omega_c$", "$H_0$", "$A_s$", "$n_s$", r"$\tau$", r"$N_{\rm eff}$"
    for axes, (survey, (_, moved)) in zip(panels, results.items(), strict=True):
        image = axes.imshow(moved, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        for (row, column), value in np.ndenumerate(moved):
            colour = "white" if abs(value) > 0.6 else "black"
            axes.text(
                column, row, f"{value:.2f}" * int(abs(value) >= 0.005), ha="center", va="center", size=8, c=colour
            )
        axes.set_xticks(range(len(labels)), labels)
        axes.set_title(survey)
    panels[0].set_yticks(range(len(names)), [name.replace("`", "") for name in names])
    figure.colorbar(image, label=r"shift in $\sigma$")
    figure.savefig(path, dpi=100)


def main(path: str) -> None:
    warnings.simplefilter("ignore", ValidityWarning)  # the peers' X_e has kinks
    centre, chosen = spectra({}), items()
    changes = np.array([spectra(options) - centre for options in chosen.values()])
    slopes = np.array(
        [spectra({}, **{name: x + step}) - spectra({}, **{name: x - step}) for name, (x, step) in PARAMETERS.items()]
    )
    results = {
        name: budget(whitened(changes, centre, survey), whitened(slopes, centre, survey))
        for name, survey in SURVEYS.items()
    }
    print_table(list(chosen), results)
    draw(list(chosen), results, path)


if __name__ == "__main__":
    main(sys.argv[1])
