"""How far each fast code is from an exact one, HyRec-2 in FULL mode, as the baryons move away from Planck's.

python benchmarks/drift_of_fits.py PLOT.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from peers import PEERS, ours

from cosmorec_plugin import Cosmology, Settings

Z, BARYONS = np.linspace(700, 1450, 150), np.array([0.008, 0.011, 0.014, 0.018, 0.02237, 0.027, 0.033, 0.04, 0.048])
AS_HYREC = Settings(published_2s_rate=True, measured_energies=False, collisions_by_default=False)
CODES = {
    "CAMB's RECFAST": PEERS["RECFAST"],
    "CLASS's HyRec-2 fit": PEERS["HyRec-2 fit"],
    "cosmorec_plugin, with HyRec-2's atom": ours(AS_HYREC),
}

points = [Cosmology(ombh2=each) for each in BARYONS]
exact = [PEERS["HyRec-2 FULL"](point, Z)[0] for point in points]
figure, axes = plt.subplots(figsize=(7, 2.9), layout="constrained")
for (name, code), colour in zip(CODES.items(), ("C3", "C1", "C0"), strict=True):
    errors = [100 * np.abs(code(point, Z)[0] / x_e - 1).max() for point, x_e in zip(points, exact, strict=True)]
    axes.plot(BARYONS, errors, "o-", color=colour, label=name)
    print(name, np.round(errors, 3))
axes.set(xlabel=r"$\Omega_b h^2$", ylabel="largest error in $X_e$ (%)\nfor $700 < z < 1450$", ylim=(0, None))
axes.legend(title="Against HyRec-2's full radiative transfer", frameon=False)
figure.savefig(sys.argv[1], dpi=100)
