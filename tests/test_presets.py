"""The presets are converged, smooth in the parameters, and agree with the live peers."""

import convergence
import numpy as np
import peers
import pytest
from support.core import PLANCK, changed, relative_change

from cosmorec_plugin import Cosmology, Settings, solve

Z = convergence.Z


def test_halving_every_step_of_reference():
    reference = Settings.preset("reference")
    assert 0 < np.abs(relative_change(convergence.halved(reference), reference, Z)).max() < 2e-5


@pytest.mark.parametrize(("preset", "limits"), [("default", (2e-4, 1e-4, 2e-4)), ("fast", (1e-3, 5e-4, 1e-3))])
def test_cheaper_presets_stay_near_reference(preset, limits):
    errors = convergence.by_era(solve(PLANCK, preset).Xe(Z), solve(PLANCK, "reference").Xe(Z))
    assert all(errors) and (np.abs(errors) < limits).all()


@pytest.mark.parametrize("preset", ["fast", "default", "reference"])
@pytest.mark.parametrize("ombh2", [0.02237, 0.031])
def test_derivatives_do_not_depend_on_the_step(preset, ombh2):
    assert convergence.derivative_noise(preset, ombh2) < 1e-3


@pytest.mark.parametrize(
    "values", [{}, {"ombh2": 0.01, "omch2": 0.2}, {"ombh2": 0.045, "omch2": 0.06}, {"YHe": 0.4, "nnu": 5}, {"TCMB": 3}]
)
def test_hydrogen_agrees_with_hyrec_in_full_mode(values):
    cosmology, z = Cosmology(**values), Z[Z < 7900]
    as_hyrec = changed(published_2s_rate=True, measured_energies=False, collisions_by_default=False)
    _, hydrogen, tail = convergence.by_era(
        solve(cosmology, as_hyrec).Xe(z), peers.PEERS["HyRec-2 FULL"](cosmology, z)[0], z
    )
    assert abs(hydrogen) < 5e-4
    assert abs(tail) < 5e-4


def test_helium_with_thomson_diffusion_agrees_with_cambs_fit_to_cosmorec():
    """The fit is good to 1.7e-4 there (CAMB's change log)."""
    z = np.linspace(1650, 3400, 100)
    ours = solve(PLANCK, changed("reference", helium_thomson_kernel=False)).Xe(z)
    np.testing.assert_allclose(ours, peers.recfast(PLANCK, z)[0], rtol=2e-4)
