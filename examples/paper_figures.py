"""The figures of Chluba & Thomas (2011), at Planck's cosmology. Writes paper_figures.png.

python examples/paper_figures.py [SHELLS ...]

The first panel builds smaller atoms, by default of 20, 50 and 100 shells, which takes about 15 s. It and the Raman
profiles reach into private modules, which may change.
"""

import sys
from dataclasses import replace
from unittest import mock

import camb
import matplotlib.pyplot as plt
import numpy as np

from cosmorec_plugin import Cosmology, Settings, solve
from cosmorec_plugin._engine import plan as planning
from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._build import effective_atom
from cosmorec_plugin.atoms._build.hydrogen import Hydrogen

PLANCK = Cosmology()
Z = np.linspace(200, 1700, 400)
FULL = replace(Settings.preset("reference"), hydrogen_thomson_kernel=False, collisions_by_default=False)  # as the paper
SOBOLEV = replace(FULL, hydrogen_transfer=False)
VOIGT = replace(FULL, two_photon_shells=2, raman_shells=1)  # the paper's reference case


def change(settings, baseline):
    return 100 * (solve(PLANCK, settings).Xe(Z) / solve(PLANCK, baseline).Xe(Z) - 1)


def recfast(z):
    """Without its later corrections to hydrogen, as the paper has it. Its corrections to helium stay on."""
    parameters = camb.set_params(H0=PLANCK.H0, ombh2=PLANCK.ombh2, omch2=PLANCK.omch2, YHe=PLANCK.YHe)
    parameters.Recomb.RECFAST_Hswitch, parameters.Recomb.RECFAST_fudge = False, 1.14
    return camb.get_background(parameters).get_background_redshift_evolution(z, ["x_e"])["x_e"]


def shells(axes):
    counts = [int(count) for count in sys.argv[1:]] or [20, 50, 100]
    for atom in *(effective_atom(Hydrogen(count)) for count in counts), _tables.hydrogen():
        with mock.patch.object(_tables, "hydrogen", lambda *_, atom=atom: atom):
            planning.plan_for.cache_clear()
            axes.plot(Z, 100 * (solve(PLANCK, SOBOLEV).Xe(Z) / recfast(Z) - 1), label=f"{atom.shells} shells")
    planning.plan_for.cache_clear()
    axes.set(title="No transfer, against RECFAST", ylim=(-2, 8))


def reference_case(axes):
    alpha = replace(VOIGT, corrected_lyman_shells=2)
    still = replace(alpha, resonance_scattering=False, electron_scattering=False)
    wings = replace(still, stimulated_2s=False, feedback_2s=False)
    feedback = replace(wings, damping_wings=False)
    axes.plot(Z, change(VOIGT, SOBOLEV), "k", label="all")
    axes.plot(Z, change(still, wings), label="2s-1s")
    axes.plot(Z, change(feedback, SOBOLEV), label=r"feedback onto Ly$\alpha$")
    axes.plot(Z, change(alpha, replace(alpha, resonance_scattering=False)), label=r"Ly$\alpha$ diffusion")
    axes.plot(Z, change(wings, feedback), label="time dependence,\nthermodynamic factor")
    axes.plot(Z, change(VOIGT, replace(alpha, corrected_path_shells=3)), label="higher lines")
    axes.set_title("The reference case")


def two_photon(axes):
    for n in 3, 4, 5, 8:
        settings = replace(VOIGT, two_photon_shells=n, corrected_path_shells=n)
        axes.plot(Z, change(settings, replace(VOIGT, corrected_path_shells=3)), label=rf"$n \leq {n}$")
    axes.set_title("Two-photon profiles")


def raman(axes):
    for n, style in (2, "-"), (3, "--"), (7, ":"):
        axes.plot(
            Z, change(replace(FULL, raman_shells=n), replace(FULL, raman_shells=1)), style, label=rf"$n \leq {n}$"
        )
    axes.set_title("Raman scattering")


def total(axes):
    z = np.linspace(200, 3000, 600)
    axes.plot(z, 100 * (solve(PLANCK, FULL).Xe(z) / recfast(z) - 1), "k", label="everything")
    axes.set_title("Total, against RECFAST")


def raman_profiles(axes):
    atom = _tables.hydrogen()
    for name in "2s", "3s", "3d":
        level = atom.names.index(name)
        x = np.linspace(atom.frequency[level] / atom.frequency[0] + 1e-4, 1.303, 3000)
        profile = -_tables.two_photon_profile(level, x * atom.frequency[0]) * atom.frequency[0]
        axes.semilogy(x, profile, lw=1, label=f"{name}-1s")
    axes.set(title="Raman profiles", xlabel=r"outgoing $\nu/\nu_{21}$", ylim=(1e-1, 1e7))
    axes.set_ylabel(r"rate per unit $\nu/\nu_{21}$ and occupation (1/s)")


figure, panels = plt.subplots(2, 3, figsize=(14, 8), layout="constrained")
for draw, axes in zip((shells, reference_case, two_photon, raman, total, raman_profiles), panels.flat, strict=True):
    axes.set(xlabel="z", ylabel=r"$\Delta X_e/X_e$ (%)")
    draw(axes)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
figure.savefig("paper_figures.png", dpi=100)
