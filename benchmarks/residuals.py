"""Our X_e against HyRec-2 in FULL mode and against CAMB's RECFAST, across cosmologies.

python benchmarks/residuals.py PLOT.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from convergence import by_era
from peers import PEERS

from cosmorec_plugin import Cosmology, solve

Z = np.geomspace(101, 3500, 600) - 1
MODELS = {
    "Planck 2018": {},
    "ombh2 = 0.01, omch2 = 0.2": {"ombh2": 0.01, "omch2": 0.2},
    "ombh2 = 0.045, omch2 = 0.06": {"ombh2": 0.045, "omch2": 0.06},
    "YHe = 0.4, nnu = 5": {"YHe": 0.4, "nnu": 5},
    "TCMB = 3": {"TCMB": 3},
}

figure, panels = plt.subplots(2, 2, figsize=(10, 6.5), sharex="col", layout="constrained")
print("| Per cent | HyRec-2 FULL | RECFAST |\n|---|---|---|")
for label, values in MODELS.items():
    cosmology, cells = Cosmology(**values), []
    ours = solve(cosmology, "reference").Xe(Z)
    for (late, early), peer in zip(panels, ("HyRec-2 FULL", "RECFAST"), strict=True):
        theirs = PEERS[peer](cosmology, Z)[0]
        cells.append(" / ".join(f"{100 * error:.2f}" for error in by_era(ours, theirs, Z)))
        for axes, era, title in (late, theirs <= 0.995, "Hydrogen"), (early, theirs > 0.995, "Helium"):
            axes.plot(Z[era], 100 * (ours / theirs - 1)[era], label=label)
            axes.set(title=f"{title}: reference against {peer}", ylabel=r"$\Delta X_e/X_e$ (%)")
            axes.grid(True, alpha=0.3)
    print(f"| {label} |", " | ".join(cells), "|")
plt.setp(panels[1], xlabel="z")
panels[0, 1].legend(fontsize="small")
figure.savefig(sys.argv[1], dpi=100)
