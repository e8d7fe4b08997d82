"""Our hydrogen against HyRec-2 in FULL mode, as our physics is switched down to its, one step after another.

python benchmarks/hyrec_ladder.py
"""

import dataclasses

import numpy as np
from peers import PEERS

from cosmorec_plugin import Cosmology, Settings, solve

Z = np.array([1300.0, 1100, 900, 700, 200])
STEPS = {
    "`reference`": {},
    "No collisions": {"collisions_by_default": False},
    "The 2s-1s rate at 8.2206/s": {"published_2s_rate": True},
    "Bohr's energies": {"measured_energies": False},
    "No Thomson scattering": {"electron_scattering": False},
    "Lines and two-photon decays to n = 4, Raman to 3": {"lyman_shells": 4, "two_photon_shells": 4, "raman_shells": 3},
    "Lyman wings only for the paths from n ≤ 4": {"corrected_path_shells": 4},
}

cosmology, settings = Cosmology(), Settings.preset("reference")
theirs = PEERS["HyRec-2 FULL"](cosmology, Z)[0]
print("| In 1e-5, at z = |", " | ".join(f"{z:g}" for z in Z), "|\n|---" + "|---" * len(Z) + "|")
for name, changes in STEPS.items():
    settings = dataclasses.replace(settings, **changes)
    print(f"| {name} |", " | ".join(f"{1e5 * x:.0f}" for x in solve(cosmology, settings).Xe(Z) / theirs - 1), "|")
