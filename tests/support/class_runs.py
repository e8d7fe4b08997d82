"""One cosmology, in CLASS's names and in ours."""

import numpy as np

from cosmorec_plugin import Cosmology
from cosmorec_plugin.adapters.classy import Class

INPUTS = {"H0": 67.36, "omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454, "N_ur": 3.044, "T_cmb": 2.7255}
REDSHIFTS = np.geomspace(50.01, 3e4, 1500)
TARGET = 5e-5  # on x_e as CLASS reports it


def cosmology(**changes):
    return Cosmology(**{"H0": 67.36, "ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454, "mnu": 0, **changes})


def run(kind=Class, level="thermodynamics", **changes):
    """A computed CLASS. None removes one of INPUTS."""
    host = kind()
    host.set({name: value for name, value in (INPUTS | changes).items() if value is not None})
    host.compute([level])
    return host


def reported_xe(host, z=REDSHIFTS):
    return np.array([host.ionization_fraction(each) for each in z])


def reported_tb(host, z=REDSHIFTS):
    return np.array([host.baryon_temperature(each) for each in z])


def assert_follows(host, history):
    """CLASS's own table holds this history."""
    np.testing.assert_allclose(reported_xe(host), history.Xe(REDSHIFTS), rtol=TARGET)
    np.testing.assert_allclose(reported_tb(host), history.Te(REDSHIFTS), rtol=1e-4)
