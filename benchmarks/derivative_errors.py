"""The largest error of dX_e/d(parameter) over its peak, against Richardson's extrapolation from longer steps."""

import dataclasses

import numpy as np

from cosmorec_plugin import Cosmology, differentiate, solve

Z = np.geomspace(1, 6000, 400) - 1
INSIDE = [  # a cosmology, and the shortest step for each parameter
    ({}, {"ombh2": 5e-5, "omch2": 1e-3, "YHe": 1e-3, "nnu": 0.03, "TCMB": 5e-4, "me_ratio": 2e-4, "alpha_ratio": 1e-4}),
    ({}, {"H0": 2, "mnu": 3e-3, "omk": 0.01, "w": 0.04, "wa": 0.05}),
    ({}, {"me_power": 1e-4, "alpha_power": 1e-4, "A2s1s_ratio": 0.01, "helium_triplet_ratio": 0.01}),
    ({"w": -0.8, "wa": 0.3}, {"w": 5e-3, "wa": 7e-3}),
    ({"p_ann": 1e-27}, {"p_ann": 1e-29}),
    ({"p_ann": 1e-26}, {"p_ann": 1e-28, "ombh2": 5e-5, "TCMB": 5e-4}),
    ({"B0": 4}, {"B0": 2e-3}),
    ({"decay_fraction": 1e-10, "decay_rate": 1e-14}, {"decay_fraction": 5e-13, "decay_rate": 2e-17}),
    ({"clumping_b": 0.3}, {"clumping_b": 1e-3, "clumping_delta1": 1e-4, "clumping_delta2": 1e-3, "clumping_f2": 1e-3}),
    ({"B0": 1}, {"B0": 5e-4, "n_B": 5e-5, "ombh2": 5e-5, "TCMB": 5e-4}),
    ({"B0": 0.1}, {"B0": 2e-4}),
    ({"collision_strength": 1}, {"collision_strength": 0.04}),
    ({"collision_strength": 0.1}, {"collision_strength": 4e-3}),
]
AT_THE_EDGE = [({}, {"p_ann": 2e-30, "clumping_b": 3e-4}), ({"decay_rate": 1e-13}, {"decay_fraction": 5e-13})]


def extrapolated(cosmology: Cosmology, name: str, step: float, one_sided: bool) -> np.ndarray:
    """From three differences, to no step. At zero a source is solved on other steps, so that point is left out."""

    def x_e(shift: float) -> np.ndarray:
        return solve(dataclasses.replace(cosmology, **{name: getattr(cosmology, name) + shift})).Xe(Z)

    steps = step * np.array([1, 1.5, 2])
    if one_sided:
        return np.polyfit(steps / step, [(x_e(3 * h) - x_e(h)) / (2 * h) for h in steps], 2)[-1]
    return np.polyfit((steps / step) ** 2, [(x_e(h) - x_e(-h)) / (2 * h) for h in steps], 2)[-1]


if __name__ == "__main__":
    for one_sided, cases in enumerate([INSIDE, AT_THE_EDGE]):
        for fields, steps in cases:
            cosmology = Cosmology(**fields)
            for (name, step), found in zip(steps.items(), differentiate(cosmology, steps).Xe(Z), strict=True):
                expected = extrapolated(cosmology, name, step, bool(one_sided))
                print(f"{name:22}{np.abs(found - expected).max() / np.abs(expected).max():8.1e}   {fields or ''}")
