"""The switches of the atomic data, and the factors on uncertain rates."""

import numpy as np
import pytest
from scipy import constants as si
from support.core import PLANCK, changed, hydrogen_density, relative_change

from cosmorec_plugin import Cosmology, Settings, solve
from cosmorec_plugin.atoms import _tables

Z = np.geomspace(100, 3000, 200)


def test_the_2s_rate_has_its_relativistic_and_qed_factors():
    """8.224564/s. Without them it would be 4e-5 higher, and X_e 2e-5 lower."""
    published = solve(Cosmology(A2s1s_ratio=8.224564 / 8.2206), changed(published_2s_rate=True))
    np.testing.assert_allclose(solve(PLANCK).Xe(Z), published.Xe(Z), rtol=2e-7)


@pytest.mark.parametrize(("measured", "wavenumber"), [(True, 109678.7717), (False, 109677.5834)])
def test_early_hydrogen_follows_sahas_equation_with_its_binding_energy(measured, wavenumber):
    z, history = 3000, solve(PLANCK, changed(measured_energies=measured))
    kT, mass = si.k * PLANCK.TCMB * (1 + z), si.m_e / (1 + si.m_e / si.m_p)
    saha = (2 * np.pi * mass * kT / si.h**2) ** 1.5 * np.exp(-100 * si.h * si.c * wavenumber / kT)
    found = hydrogen_density(z) * history.Xe(z) * history.ion("HII", z) / history.ion("HI", z)
    assert found == pytest.approx(saha, rel=2e-5)  # the two differ by 2e-4


def test_2s_lies_below_2p_as_measured():
    z, history = 3000, solve(PLANCK)
    gap = 100 * si.h * si.c * (82259.16304 - 82258.95440) / (si.k * PLANCK.TCMB * (1 + z))
    assert np.log(3 * history.population("2s", z) / history.population("2p", z)) == pytest.approx(gap, rel=0.1)


def test_infinitely_many_shells_add_what_they_add_in_hyrec():
    """Its table over a 500-shell atom, in per cent."""
    T = [3000.0, 1500.0, 550.0, 55.0]
    finite, infinite = (
        np.exp(_tables.hydrogen(False, each).core(T).recombination[:, :, _tables.EQUAL_TEMPERATURES]).sum(axis=1)
        for each in (False, True)
    )
    np.testing.assert_allclose(100 * (infinite / finite - 1), [0.033, 0.058, 0.12, 0.69], rtol=0.16)
    assert relative_change(Settings(), changed(infinite_shells=False), 200) < -5e-4


def test_the_cosmorec_preset_keeps_that_codes_data():
    preset = Settings.preset("cosmorec")
    assert preset.published_2s_rate and not preset.measured_energies and not preset.infinite_shells


def test_a_triplet_ratio_of_zero_closes_the_line():
    two_shells = changed("reference", helium_shells=2, hydrogen_transfer=False)
    closed = solve(PLANCK, changed(two_shells, helium_intercombination=False)).Xe(Z)
    np.testing.assert_allclose(solve(Cosmology(helium_triplet_ratio=0), two_shells).Xe(Z), closed, rtol=2e-5)
    assert (solve(PLANCK, two_shells).Xe(Z) / closed).min() < 0.997
