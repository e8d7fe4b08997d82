"""The band in X_e(z) that a chain of ModRec allows, over the standard history of each sample.

Usage: python plot_modrec.py chains/act_modrec [--output modrec_band.png]
"""

import argparse
import os

import matplotlib.pyplot as plt
import numpy as np
from getdist import loadMCSamples

from cosmorec_plugin import Cosmology, tabulate

Z = np.linspace(500, 1650, 231)


def changes(root: str, count: int = 500) -> np.ndarray:
    """dX_e/X_e in per cent, for samples drawn from the chain by their weights."""
    chain = loadMCSamples(os.path.abspath(root), settings={"ignore_rows": 0.3})
    rows = np.random.default_rng(0).choice(chain.numrows, count, p=chain.weights / chain.weights.sum())
    points = [{name: chain[name][row] for name in ("H0", "ombh2", "omch2", "YHe")} for row in rows]
    offsets = np.transpose([chain[f"modrec_{i}"][rows] for i in range(1, 8)])
    standard = tabulate([Cosmology(**point) for point in points], Z)
    modified = tabulate([Cosmology(**point, modrec=q) for point, q in zip(points, offsets, strict=True)], Z)
    return 100 * (modified.Xe / standard.Xe - 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("root", help="the `output` of the run")
    parser.add_argument("--output", default="modrec_band.png")
    arguments = parser.parse_args()

    samples = changes(arguments.root)
    figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
    for share, alpha in (95, 0.25), (68, 0.5):
        low, high = np.percentile(samples, [50 - share / 2, 50 + share / 2], axis=0)
        axes.fill_between(Z, low, high, color="C0", alpha=alpha, linewidth=0, label=f"{share} %")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(xlabel="$z$", ylabel=r"$\Delta X_e / X_e$ [%]", xlim=Z[[0, -1]], title="ModRec on ACT DR6")
    axes.legend()
    figure.savefig(arguments.output, dpi=120)
    print(f"Wrote {arguments.output}")
