"""Magnetic heating, against the formulas of Chluba et al. (2015) given as a function."""

import numpy as np
import pytest
from scipy import constants as si
from support.core import PLANCK, changed, hydrogen_density

from cosmorec_plugin import Cosmology, solve

Z = np.geomspace(10, 1500, 100)


def turbulence(z, x_p, T, B, n):
    m, a = 2 * (n + 3) / (n + 5), np.log(1 + 14.8 / 286.91)
    peak = 1.5 * m * PLANCK.H(z) * 3.979e-21 * B**2 * (1 + z) ** 4 / a
    return peak * (
        np.exp(-((z - 1088) ** 2) / 5000) if z > 1088 else (1 + 1.5 * np.log(1089 / (1 + z)) / a) ** -(m + 1)
    )


def ambipolar(z, x_p, T, B, n):
    mass = 1.6736e-27
    force = (1 + z) * 286.91 / B / (1e6 * si.parsec) * 3.979e-21 * B**2 * (1 + z) ** 4
    lorentz = 0.8313 * (n + 3) ** 1.105 * (1 - 0.0102 * (n + 3))
    drag = 6.49e-16 * T**0.375 / (2 * mass)
    return max(1 - x_p, 0) / (drag * x_p) * (force / (mass * hydrogen_density(z) / (1 - PLANCK.YHe))) ** 2 * lorentz


@pytest.mark.parametrize(("B", "n"), [(3, -2.9), (0.3, -1)])
@pytest.mark.parametrize(("source", "other"), [(turbulence, "ambipolar_diffusion"), (ambipolar, "turbulent_decay")])
def test_each_source_is_its_formula(source, other, B, n):
    history = solve(Cosmology(B0=B, n_B=n), changed(**{other: False}))
    expected = solve(Cosmology(injection=lambda z, x_e, T_e: (source(z, x_e, T_e, B, n), 0, 0)))
    assert history.Te(30) > 1.3 * solve(PLANCK).Te(30)
    np.testing.assert_allclose(history.Te(Z), expected.Te(Z), rtol=3e-4)
    np.testing.assert_allclose(history.Xe(Z), expected.Xe(Z), rtol=3e-4)


def test_with_both_switches_off_the_field_does_nothing():
    history = solve(Cosmology(B0=5), changed(ambipolar_diffusion=False, turbulent_decay=False))
    np.testing.assert_allclose(history.Te(Z), solve(PLANCK).Te(Z), rtol=1e-5)


def test_the_turbulence_starts_with_recombination():
    def peak(**values):
        history, z = solve(Cosmology(B0=3, **values), changed(ambipolar_diffusion=False)), np.geomspace(700, 1600, 2000)
        return z[((history.Te(z) / (history.cosmology.TCMB * (1 + z)) - 1) * history.Xe(z)).argmax()]

    assert (1 + peak(me_ratio=1.2)) / (1 + peak()) == pytest.approx(1.2, rel=3e-3)
    assert (1 + peak(TCMB=PLANCK.TCMB / 1.2)) / (1 + peak()) == pytest.approx(1.2, rel=3e-3)


def test_the_onset_of_the_turbulence_leaves_no_kink():
    """T_e follows the heat at once. Across a kink, its second derivative would grow as the spacing is halved."""
    history = solve(Cosmology(B0=3), changed(step=0.002, ambipolar_diffusion=False))

    def curvature(spacing):
        z = 1088 + spacing * np.arange(-1, 2)
        return np.diff(history.Te(z) / (1 + z), 2)[0] / spacing**2

    assert curvature(0.5) == pytest.approx(curvature(1.0), rel=0.05)
