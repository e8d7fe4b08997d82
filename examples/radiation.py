"""The recombination radiation by emitter, and how it changes with the electron mass. Writes radiation.png."""

import matplotlib.pyplot as plt
import numpy as np

from cosmorec_plugin import Cosmology, solve

GHz = np.geomspace(1, 3000, 1000)
history = solve(Cosmology())
total = history.radiation(1e9 * GHz)

figure, (spectrum, change) = plt.subplots(2, sharex=True, figsize=(7, 6), height_ratios=[2, 1], layout="constrained")
spectrum.semilogx(GHz, total, "black", label="Total")
for part, label in ("HI", "H I"), ("HeI", "He I"), ("HeII", "He II"):
    spectrum.semilogx(GHz, history.radiation(1e9 * GHz, part), label=label)
spectrum.set(ylabel="Intensity [Jy/sr]", xlim=GHz[[0, -1]])
spectrum.legend()

for mass, colour in (0.9, "C3"), (1.1, "C4"):
    other = solve(Cosmology(me_ratio=mass)).radiation(1e9 * GHz)
    change.semilogx(GHz, 100 * (other / total - 1), colour, label=f"me_ratio = {mass}")
change.set(xlabel="Frequency [GHz]", ylabel="Change [%]")
change.legend()
figure.savefig("radiation.png", dpi=110)
print(f"The peak is {total.max():.3f} Jy/sr, at {GHz[total.argmax()]:.0f} GHz. Wrote radiation.png")
