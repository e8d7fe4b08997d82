"""The rates of collisions among hydrogen's excited levels, against worked values of the published formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cosmorec_plugin.atoms._build.collisions import Colliders
from cosmorec_plugin.atoms._build.dipole import line_strengths
from cosmorec_plugin.atoms._build.hydrogen import SAHA_WEIGHT, Hydrogen
from cosmorec_plugin.constants import HYDROGEN_IONIZATION, KELVIN_PER_HERTZ, THERMAL_DENSITY

PER_CM3, T = 30, 3000.0
COLLIDERS = Colliders(HYDROGEN_IONIZATION / np.arange(1.0, 102) ** 2, SAHA_WEIGHT, T, 1e6 * PER_CM3)


def test_l_changing_at_n_100():
    strength = COLLIDERS.mixing(50, np.full(50, 0.25))[100 - 52]
    assert strength / 101 / PER_CM3 == pytest.approx(8.7e3, rel=0.01)


def test_n_changing_from_101_to_100():
    lines = line_strengths(101)
    down = sum(
        lines[ell][99 - ell, 99 - ell] + (lines[ell][100 - ell, 98 - ell] if ell < 99 else 0) for ell in range(100)
    )
    assert COLLIDERS.line_factor()[100, 99] * down / 101**2 / PER_CM3 == pytest.approx(52, rel=0.03)


def test_ionization_at_n_100():
    assert COLLIDERS.bound_free(0)[0][99] / PER_CM3 == pytest.approx(9.7e-3, rel=0.01)


def test_every_collision_is_in_detailed_balance():
    atom = Hydrogen(14)
    n, ell = np.array(atom.states()).T
    network, radiative = atom.full_network(T, np.array([T]), 1e18), atom.full_network(T, np.array([T]))
    saha = (2 * ell + 1) * np.exp(KELVIN_PER_HERTZ * HYDROGEN_IONIZATION / n**2 / T)
    saha /= SAHA_WEIGHT * THERMAL_DENSITY * T**1.5
    assert network.ionization[-1] > 2 * radiative.ionization[-1]
    assert_allclose(saha[:, None] * network.rates, (saha[:, None] * network.rates).T, rtol=1e-12)
    assert_allclose(saha * network.ionization, network.recombination[:, 0], rtol=1e-12)
