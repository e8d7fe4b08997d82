"""CMB spectra from CAMB with the full recombination solve, beside those with RECFAST. Writes cmb_spectra.png."""

import camb
import matplotlib.pyplot as plt
import numpy as np

from cosmorec_plugin.adapters.camb import CosmoRecPlugin

model = dict(H0=67.36, ombh2=0.02237, omch2=0.12, tau=0.0544, As=2.1e-9, ns=0.9649, lmax=2500)
exact = camb.get_results(camb.set_params(**model, recombination_model=CosmoRecPlugin))
fitted = camb.get_results(camb.set_params(**model))

print(f"X_e(1100) = {exact.Params.Recomb.Xe(1100):.5f}, z_star = {exact.get_derived_params()['zstar']:.2f}")

ell = np.arange(2, 2501)
ours, theirs = (results.get_total_cls(2500, CMB_unit="muK")[2:] for results in (exact, fitted))
figure, (top, bottom) = plt.subplots(2, sharex=True, layout="constrained")
for column, name in enumerate(("TT", "EE")):
    top.semilogy(ell, ours[:, column], label=name)
    bottom.plot(ell, 100 * (ours[:, column] / theirs[:, column] - 1))
top.set(ylabel=r"$\ell(\ell+1)C_\ell/2\pi$ ($\mu$K$^2$)", ylim=(0.1, 1e4))
bottom.set(xlabel=r"$\ell$", ylabel="change from RECFAST (%)")
top.legend()
figure.savefig("cmb_spectra.png", dpi=130)
