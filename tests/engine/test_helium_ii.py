"""He II's bottleneck, against a three-level atom that is integrated here."""

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import solve_ivp
from support.core import HELIUM, PLANCK, changed, gaussian, hydrogen_density, per_efold

from cosmorec_plugin import Cosmology, Deposition, solve

BINDING = 54.417765 * si.eV


def three_levels(z, stripping=lambda z: 0.0):
    """The share of He III. The case-B coefficient is Pequignot et al.'s (1991), with RECFAST's factor of 1.14."""

    def rate(log_a, stripped):
        z = np.expm1(-log_a)
        T, density, hubble, single = PLANCK.TCMB * (1 + z), hydrogen_density(z), PLANCK.H(z), 1 - stripped
        alpha = 1.14 * 2 * 4.309e-19 * (T / 4e4) ** -0.6166 / (1 + 0.6703 * (T / 4e4) ** 0.53)
        states = (2 * np.pi * si.m_e * si.k * T / si.h**2) ** 1.5
        down = 526.6 + 8 * np.pi * hubble / (30.378e-9**3 * density * HELIUM * np.maximum(single, 1e-12))
        peebles = down / (down + alpha * states * np.exp(-BINDING / (4 * si.k * T)))
        net = density * (1 + HELIUM * (1 + stripped)) * stripped - states * np.exp(-BINDING / (si.k * T)) * single
        return stripping(z) - peebles * alpha * net / hubble

    log_a = -np.log1p(z)
    return solve_ivp(rate, (-np.log(8000), log_a[-1]), [1 - 2e-5], "LSODA", log_a, rtol=1e-8, atol=1e-12).y[0]


def test_helium_iii_lags_saha_by_the_published_amount():
    """0.2 % of X_e near z = 5800 (Switzer & Hirata 2008)."""
    z = np.linspace(6500, 5200, 66)
    history = solve(PLANCK)
    lag = history.Xe(z) / solve(PLANCK, changed(helium_iii_saha=True)).Xe(z) - 1
    assert lag.max() == pytest.approx(2e-3, rel=0.1) and z[lag.argmax()] == pytest.approx(5800, abs=100)
    np.testing.assert_allclose(history.ion("HeIII", z) / HELIUM, three_levels(z), atol=1.5e-3)


def test_injected_ionizations_last_as_long_as_the_bottleneck_holds_them():
    def each_atom(z):
        return 4 * gaussian(z, 4500, 0.15)

    def source(z, x_e, T_e):
        return 0.0, 0.0, 0.0, HELIUM * per_efold(z, BINDING / si.eV) * each_atom(z)

    z = np.array([5000.0, 4500, 4000])
    excess = (solve(Cosmology(injection=source)).ion("HeIII", z) - solve(PLANCK).ion("HeIII", z)) / HELIUM
    np.testing.assert_allclose(excess, three_levels(z, each_atom) - three_levels(z), rtol=0.2)


def test_strong_stripping_does_not_ring():
    """It would, on ever shorter steps, if the line's escape were held at its prediction."""
    shares = {name: [0.25, 0.25] for name in ("heat", "ionization", "excitation", "helium_ionization")}
    cosmology = Cosmology(ombh2=0.002, omch2=0.9, YHe=0.06, p_ann=2e-26, deposition=Deposition(z=[0, 1e4], **shares))
    z = np.linspace(4000, 8000, 400)
    np.testing.assert_allclose(solve(cosmology).Xe(z), solve(cosmology, "reference").Xe(z), rtol=1e-4)
