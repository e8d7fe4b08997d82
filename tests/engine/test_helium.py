"""The size of each helium process, against the published sizes. docs/accuracy.md lists the sources."""

import numpy as np
import pytest
from support.core import PLANCK, changed, relative_change

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin._models import expansion

FULL = changed("reference", hydrogen_transfer=False)
Z = np.arange(1650.0, 3000, 10)


def effect(baseline=FULL, **switched_off):
    """dX_e/X_e in per cent, on adding the process."""
    return 100 * relative_change(baseline, changed(baseline, **switched_off), Z)


def peak(change):
    index = np.abs(change).argmax()
    return change[index], Z[index]


def test_hydrogen_absorption_acts_below_2200_and_ends_helium_by_1800():
    """Switzer & Hirata (2008a)."""
    change = effect(helium_continuum=False)
    assert -3.5 < peak(change)[0] < -2
    assert np.abs(change[Z > 2200]).max() < 0.15 * abs(peak(change)[0])
    assert solve(PLANCK, FULL).ion("HeII", 1800) < 0.1 * expansion.helium_ratio(PLANCK)


def test_partial_redistribution_delays_by_1_to_4_per_cent():
    """Kholupenko, Ivanchik & Varshalovich (2008): 1 to 3.8 % over z = 1750 to 2350."""
    change = effect(helium_partial_redistribution=False)
    assert 3 < peak(change)[0] < 3.8
    assert Z[change > 1][[0, -1]] == pytest.approx([1750, 2350], abs=100)


def test_intercombination_line_is_over_1_per_cent_without_hydrogen_absorption():
    """Wong & Scott (2007), whose model has Sobolev rates."""
    sobolev = changed(FULL, helium_transfer=False, helium_continuum=False, helium_shells=2, helium_singlet_shells=2)
    assert -1.5 < peak(effect(sobolev, helium_intercombination=False))[0] < -1


def test_coherent_scattering_is_three_per_mille_near_1800():
    """Shaw & Chluba (2011)."""
    size, z = peak(effect(helium_resonance_scattering=False))
    assert size == pytest.approx(-0.3, abs=0.05)
    assert z == pytest.approx(1800, abs=50)


@pytest.mark.parametrize(("shells", "singlets", "published"), [(2, 2, 0.12), (5, 10, 0.17)])
def test_feedback(shells, singlets, published):
    """Kholupenko et al. (2010) for 2^1P -> 2^3P, and Chluba & Sunyaev (2010) for all lines."""
    lines = changed(FULL, helium_shells=shells, helium_singlet_shells=singlets, helium_electron_scattering=False)
    size, z = peak(effect(lines, helium_feedback=False))
    assert size == pytest.approx(published, abs=0.02)
    assert z == pytest.approx(2300, abs=60)


def test_thomson_scattering_is_a_few_1e4():
    """Switzer & Hirata (2008b)."""
    assert 0.01 < abs(peak(effect(helium_electron_scattering=False))[0]) < 0.06


@pytest.mark.parametrize("switch", ["helium_two_photon", "helium_quadrupole", "helium_line_overlap"])
def test_each_further_path_down_speeds_recombination(switch):
    assert peak(effect(**{switch: False}))[0] < -1e-3


@pytest.mark.parametrize("preset", ["fast", "default"])
def test_no_helium_ions_are_left_over_in_a_dense_gas(preset):
    """Recombination is thousands of times faster than the expansion there, and Saha leaves under 1e-30 at 2000 K."""
    for ombh2 in np.geomspace(0.15, 0.25, 40):
        assert solve(Cosmology(ombh2=ombh2, YHe=0.6, TCMB=1.5), preset).ion("HeII", 2000 / 1.5) < 1e-14


def test_no_helium_is_the_limit_of_little_helium():
    none, trace = (solve(Cosmology(YHe=YHe)).Xe(Z) for YHe in (0, 1e-7))
    np.testing.assert_allclose(none, trace, rtol=1e-7)
    assert none.max() <= 1
