"""How well a Simons-like survey measures the electron mass, and what that costs in H0. Needs camb and matplotlib.

python fisher_forecast.py [L_MAX]        15 runs of CAMB

The spectra's derivatives are differences of CAMB runs. `differentiate` shows what each parameter does to X_e.
"""

import sys

import camb
import matplotlib.pyplot as plt
import numpy as np

from cosmorec_plugin import Cosmology, differentiate
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

CENTRE = {"H0": 67.36, "ombh2": 0.02237, "omch2": 0.12, "As": 2.1e-9, "ns": 0.9649, "tau": 0.0544, "me_ratio": 1.0}
STEPS = {"H0": 0.3, "ombh2": 2e-4, "omch2": 1e-3, "As": 2e-11, "ns": 5e-3, "tau": 5e-3, "me_ratio": 1e-3}
L_MAX = int(sys.argv[1]) if len(sys.argv) > 1 else 2500
SKY, BEAM, NOISE = 0.4, 1.4, np.array([6.0, 8.5])  # arcmin, and muK arcmin in T and E


def covariance(**changes):
    """Of T and E, from l = 2."""
    accuracy = {"lmax": L_MAX, "lens_potential_accuracy": int(L_MAX > 1000)}  # lensing matters at high l
    parameters = camb.set_params(**CENTRE | changes, **accuracy, recombination_model=CosmoRecPlugin)
    cls = camb.get_results(parameters).get_total_cls(L_MAX, CMB_unit="muK", raw_cl=True)
    return cls[2:, [0, 3, 3, 1]].reshape(-1, 2, 2)


ell = np.arange(2, L_MAX + 1)
beam = np.exp(ell * (ell + 1) * np.radians(BEAM / 60) ** 2 / (8 * np.log(2)))
inverse = np.linalg.inv(covariance() + beam[:, None, None] * np.diag(np.radians(NOISE / 60) ** 2))
slopes = [
    inverse @ (covariance(**{name: CENTRE[name] + step}) - covariance(**{name: CENTRE[name] - step})) / 2
    for name, step in STEPS.items()
]
fisher = np.einsum("l,ilab,jlba->ij", SKY * (ell + 0.5), slopes, slopes)
steps = np.array(list(STEPS.values()))
errors = np.linalg.inv(fisher) * np.outer(steps, steps)
for name, variance in zip(STEPS, errors.diagonal(), strict=True):
    print(f"{name} = {CENTRE[name]:g} +- {np.sqrt(variance):.2g}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
z, names = np.linspace(200, 3000, 600), ["me_ratio", "ombh2", "omch2"]
derivatives = differentiate(Cosmology(), names)
for name, row in zip(names, derivatives.Xe(z), strict=True):
    left.plot(z, CENTRE[name] * row / derivatives.history.Xe(z), label=name)
left.set(xlabel="z", ylabel=r"$d\ln X_e/d\ln$ parameter", yscale="symlog")
left.legend()
angle = np.linspace(0, 2 * np.pi, 200)
ellipse = np.linalg.cholesky(errors[np.ix_([-1, 0], [-1, 0])]) @ [np.cos(angle), np.sin(angle)]
for radius in 1.52, 2.49:  # 68 and 95 %
    right.plot(1 + radius * ellipse[0], CENTRE["H0"] + radius * ellipse[1], "C0")
right.set(xlabel="me_ratio", ylabel="$H_0$")
figure.savefig("fisher_forecast.png")
