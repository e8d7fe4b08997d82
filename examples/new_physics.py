"""How each kind of new physics changes X_e and the visibility function. Writes new_physics.png."""

import matplotlib.pyplot as plt
import numpy as np

from cosmorec_plugin import Cosmology, solve_many

models = {
    "standard": Cosmology(),
    "$m_e$ 5 % higher": Cosmology(me_ratio=1.05),
    "annihilation": Cosmology(p_ann=3e-27),
    "decay": Cosmology(decay_fraction=1e-9, decay_rate=1e-13),
    "clumping, b = 0.5": Cosmology(clumping_b=0.5),
    "control points": Cosmology(xe_control_z=[700, 900, 1100, 1300], xe_control=[0.2, -0.1]),
}

z = np.linspace(300, 1700, 500)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for label, history in zip(models, solve_many(models.values()), strict=True):
    print(f"{label:20} z_star = {history.z_star:.1f}")
    left.semilogy(z, history.Xe(z), label=label)
    right.plot(z, history.visibility(z))
left.set(xlabel="z", ylabel="$X_e$")
right.set(xlabel="z", ylabel="visibility, per unit z")
left.legend()
figure.savefig("new_physics.png", dpi=110)
