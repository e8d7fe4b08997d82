"""A compiled Source with a variable, against stock CLASS's own model of the same physics."""

import dataclasses
import math

import classy
import numba
import numpy as np
from scipy import constants as si

from cosmorec_plugin import Cosmology, Rates, Source, solve


def scattering(gas, T_dm, sigma):
    """CLASS's idm_b with n = -4 and a mass of 100 MeV, as in Becker et al. (2021, arXiv:2010.04074)."""
    m_dm, m_H = 1e8 * si.eV / si.c**2, 1.6735e-27
    bulk = 1e-8 * min((1 + gas.z) / 1000, 1) ** 2
    speed = math.sqrt(si.k * (gas.T_e / si.m_p + T_dm / m_dm) / si.c**2 + bulk / 3)
    drag = gas.n_H * m_H * sigma * si.c * math.sqrt(2 / math.pi) / 3 / speed**3 / (m_dm + si.m_p)
    warming = 2 * m_dm / (m_dm + si.m_p) * drag * (gas.T_e - T_dm)
    return Rates(heat=-1.5 * si.k * gas.rho_dm / m_dm * warming, change=(warming - 2 * gas.H * T_dm,))


def test_scattering_on_dark_matter_cools_the_gas_as_in_class():
    def stock(**keys):
        host = classy.Class()
        host.set({"h": 0.6736, "omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454, "z_reio": 7.68} | keys)
        host.compute(["thermodynamics"])
        return np.array([host.baryon_temperature(each) for each in z])

    z, cosmology = np.geomspace(55, 500, 12), Cosmology(mnu=0)
    expected = stock(f_idm=1, m_idm=1e8, cross_idm_b=1e-41, n_index_idm_b=-4) / stock()
    source = Source(numba.njit(scattering), {"sigma": 1e-45}, {"T_dm": 0.0})
    found = solve(dataclasses.replace(cosmology, sources=[source])).Te(z) / solve(cosmology).Te(z)
    assert expected[0] < 0.8
    np.testing.assert_allclose(found, expected, rtol=1e-3)
