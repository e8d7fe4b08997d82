"""What the tests of the CAMB adapter share."""

import camb
import numpy as np

from cosmorec_plugin import Cosmology, constants, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

PLANCK = {"H0": 67.36, "ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454}
Z = np.geomspace(50, 2e4, 1500)


def parameters(options=(), model=CosmoRecPlugin, **host):
    """The model goes in first, as it must on CAMB 1, whose set_params knows no options of a recombination model."""
    start = camb.CAMBparams()
    start.Recomb = model(**dict(options))
    return camb.set_params(start, **PLANCK | host)


def reported(results, name="x_e", z=Z):
    return results.get_background_redshift_evolution(z, [name])[name]


def standalone(results, settings="default", **physics):
    """The history outside CAMB, for the expansion and densities that CAMB reports."""
    values = {name: getattr(results.Params, name) for name in (*PLANCK, "TCMB")}
    per_second = 1e3 / constants.MEGAPARSEC
    return solve(Cosmology(**values, **physics, hubble=lambda z: results.hubble_parameter(z) * per_second), settings)
