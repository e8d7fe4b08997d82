"""The Lyman-series distortion at two redshifts: the first figure of Chluba & Thomas (2011). Writes distortion.png."""

from dataclasses import replace

import matplotlib.pyplot as plt

from cosmorec_plugin import Cosmology, Settings, solve

LYMAN_ALPHA = 2.466038e15  # Hz

full = Settings.preset("reference")
two_photon = replace(full, raman_shells=1)
voigt = replace(two_photon, two_photon_shells=2)
cases = [
    ("Voigt profiles (reference case)", voigt, "k-"),
    ("without resonance scattering", replace(voigt, resonance_scattering=False), "C2:"),
    ("with two-photon profiles", two_photon, "C3--"),
    ("with two-photon and Raman profiles", full, "C0-."),
]

figure, panels = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
for label, settings, style in cases:
    history = solve(Cosmology(), settings)
    for (near, wide), z in zip(panels.T, (1490, 1190), strict=True):
        frequency, excess = history.distortion(z)
        x = frequency / LYMAN_ALPHA
        close, shown = abs(x - 1) < 0.02, (x > 0.6) & (x < 1.3125)
        near.plot(x[close], (x**3 * excess)[close], style, label=label)
        wide.semilogy(x[shown], (x**3 * excess)[shown], style)
        near.set_title(f"z = {z}")
for axes in panels.flat:
    axes.set(xlabel=r"$x = \nu/\nu_{21}$", ylabel=r"$x^3 \Delta n$")
for axes in panels[1]:
    for n in range(2, 9):
        axes.axvline((1 - 1 / n**2) / 0.75, color="0.8", lw=0.6, zorder=0)
panels[0, 0].legend(loc="lower left", fontsize="small")
figure.savefig("distortion.png", dpi=110)
