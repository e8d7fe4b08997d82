"""Collisions among hydrogen's excited levels: worked values of the published rates, and the atom that has them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.collided import collided_network

from cosmorec_plugin.atoms._build import impacts, l_mixing, upper_shells
from cosmorec_plugin.atoms._build.collided import CollidedHydrogen, Plasma
from cosmorec_plugin.atoms._build.dipole import strengths_to_higher_shells
from cosmorec_plugin.atoms._build.hydrogen import SAHA_WEIGHT, Hydrogen
from cosmorec_plugin.atoms._build.network import core_recombination
from cosmorec_plugin.constants import HYDROGEN_IONIZATION, KELVIN_PER_HERTZ, THERMAL_DENSITY

T, CM3 = 3000.0, 1e-6


def test_a_step_of_one_in_l_is_pengelly_and_seaton_s():
    """Theirs is 8700 cm^3/s at n = 100 and l = 50, with the Debye length of 30 electrons per cm^3."""
    pattern, logarithm = l_mixing.pattern(100), l_mixing.logarithm(np.array(100.0), 50, T, 30 / CM3, np.array(1e9))
    strength = pattern.weak[50] * logarithm + pattern.near[50]
    assert l_mixing.scale(T) * strength / 101 == pytest.approx(8700 * CM3, rel=0.03)


@pytest.mark.parametrize("step", [8, 15, 30])
def test_a_long_step_in_l_is_the_classical_one(step):
    """Vrinceanu, Onofrio & Sadeghpour (2012)."""
    n, ell, end = 100, 50, 50 + step
    bracket = n * n * (ell + end) - ell * ell * (ell + end + 2 * step)
    classical = 3.922e-4 / T**0.5 * n * n * bracket / ((ell + 0.5) * step**3)
    assert l_mixing.scale(T) * l_mixing.pattern(n).far[ell, end] / 101 == pytest.approx(classical * CM3, rel=0.03)


def test_electrons_change_n_about_as_vriens_and_smeets_find():
    """Theirs are 8.0 and 0.014 cm^3/s."""
    upper = np.array([101.0, 31.0])
    assert_allclose(impacts.shell_changing(upper, upper - 1, T) / upper**2, [8.0 * CM3, 0.014 * CM3], rtol=0.35)


def test_ionization_at_n_100():
    boltzmann = np.exp(-KELVIN_PER_HERTZ * HYDROGEN_IONIZATION / 1e4 / T)
    assert impacts.ionization(np.array(100.0), T) * boltzmann == pytest.approx(9.7e-3 * CM3, rel=0.01)


def test_the_lines_between_upper_shells_are_the_sums_of_the_exact_ones():
    higher = np.array([121.0, 122, 125, 160])
    exact = sum(each[-1] for each in strengths_to_higher_shells(120, higher))
    assert_allclose(upper_shells.shell_strength(np.array([120.0]), higher), exact, rtol=5e-3)


def test_every_collision_is_in_detailed_balance():
    atom = Hydrogen(14)
    n, ell = np.array(atom.states()).T
    network, radiative = collided_network(atom, T, T, 1e18), atom.full_network(T, np.array([T]))
    saha = (2 * ell + 1) * np.exp(KELVIN_PER_HERTZ * HYDROGEN_IONIZATION / n**2 / T)
    saha /= SAHA_WEIGHT * THERMAL_DENSITY * T**1.5
    assert network.ionization[-1] > 2 * radiative.ionization[-1]
    assert_allclose(saha[:, None] * network.rates, (saha[:, None] * network.rates).T, rtol=1e-12)
    assert_allclose(saha * network.ionization, network.recombination[:, 0], rtol=1e-12)


@pytest.mark.parametrize(("T_e", "density"), [(T, 1e9), (T / 3, 1e12), (3 * T, 1e15)])
def test_the_iteration_gives_what_a_dense_solve_does(T_e, density):
    atom = Hydrogen(30)
    without, dense = (core_recombination(collided_network(atom, T, T_e, each))[:, 0] for each in (1e-20, density))
    found = CollidedHydrogen(30, has_upper_shells=False).recombination(Plasma(T, T_e, density))
    assert_allclose(found / without - 1, dense / without - 1, rtol=1e-4)


def test_where_l_is_mixed_it_does_not_matter_where_the_upper_shells_begin():
    few, more = (CollidedHydrogen(shells).recombination(Plasma(T, T, 1e11)) for shells in (50, 80))
    cut = CollidedHydrogen(80, has_upper_shells=False).recombination(Plasma(T, T, 1e11))
    assert_allclose(few, more, rtol=2e-4)
    assert (cut < 0.995 * more).all()
