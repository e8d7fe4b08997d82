"""Constants that drift, against the standard universes that they are equivalent to."""

import numpy as np
import pytest
from support.core import PLANCK, changed

from cosmorec_plugin import Cosmology, History, InputError, SolverError, ValidityWarning, solve

Z = np.geomspace(850, 8000, 200)


def standard_twin(power, drift_redshifts=True):
    """With m_e ~ (1 + z)^p, T/m_e and n/m_e^3 are those of today's m_e at 1 + z' = (1 + z)/m_e.

    Times scale as 1/m_e, and z' falls 1 - p times as fast as z.
    """

    def hubble(twin_z):
        stretch = 1100 * ((1 + twin_z) / 1100) ** (1 / (1 - power))
        return (1 - power * drift_redshifts) * PLANCK.H(np.maximum(stretch - 1, 0)) / (stretch / 1100) ** power

    return Cosmology(hubble=hubble), (1 + Z) / ((1 + Z) / 1100) ** power - 1


@pytest.mark.parametrize("power", [-0.05, 0.05])
@pytest.mark.parametrize(
    ("settings", "tolerance"), [("default", 3e-4), (changed(hydrogen_transfer=False, helium_transfer=False), 1e-4)]
)
def test_a_power_law_in_the_electron_mass_is_a_standard_universe(power, settings, tolerance):
    """All that does not scale is the Doppler width of the atoms, and the adiabatic cooling."""
    twin, twin_z = standard_twin(power)
    x_e = solve(Cosmology(me_power=power), settings).Xe(Z)
    np.testing.assert_allclose(x_e, solve(twin, settings).Xe(twin_z), rtol=tolerance)
    assert np.abs(x_e / solve(standard_twin(power, False)[0], settings).Xe(twin_z) - 1).max() > 0.01


def test_functions_ratios_and_powers_multiply():
    product = Cosmology(alpha_ratio=1.02, alpha_power=0.01, me_ratio=0.9, me_power=-0.02, me_of_z=lambda z: 1.05)
    whole = Cosmology(
        alpha_of_z=lambda z: 1.02 * ((1 + z) / 1100) ** 0.01, me_of_z=lambda z: 0.945 * ((1 + z) / 1100) ** -0.02
    )
    z = np.geomspace(1, 1e4, 100)
    np.testing.assert_allclose(solve(whole).Xe(z), solve(product).Xe(z), rtol=1e-6)


def test_a_function_that_does_not_drift_is_its_ratio():
    z = np.geomspace(1, 1e4, 100)
    given, steady = (
        solve(Cosmology(alpha_of_z=lambda z: 0.9, me_of_z=lambda z: 1.2)),
        solve(Cosmology(alpha_ratio=0.9, me_ratio=1.2)),
    )
    for quantity in History.Xe, History.Te, History.optical_depth, lambda h, z: h.population("3d", z[70:80]):
        np.testing.assert_allclose(quantity(given, z), quantity(steady, z), rtol=1e-4)


def test_what_is_read_off_a_stored_history_follows_the_drift(tmp_path):
    def me(z):
        return 1 + 0.1 * np.tanh(z / 2000)

    solve(Cosmology(me_of_z=me, alpha_power=0.01)).save(tmp_path / "history")
    history, z = History.load(tmp_path / "history"), np.array([300.0, 900, 1200])
    alpha = ((1 + z) / 1100) ** 0.01

    def opacity(history):
        return history.visibility(z) * np.exp(history.optical_depth(z)) / history.Xe(z)

    np.testing.assert_allclose(opacity(history) / opacity(solve(PLANCK)), (alpha / me(z)) ** 2, rtol=1e-6)
    lines = history.distortion(1200)[0] / solve(PLANCK).distortion(1200)[0]
    np.testing.assert_allclose(lines, alpha[2] ** 2 * me(1200), rtol=1e-6)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"me_of_z": lambda z: 1 - z / 1e3}, InputError, "me_of_z gives -.* must be > 0"),
        ({"alpha_of_z": lambda z: np.nan * z}, InputError, "alpha_of_z returned nan"),
        (
            {"me_of_z": lambda z: 1 + 2 * (z > 50)},
            SolverError,
            "me_of_z makes the ratio 3 .* outside the solver's range",
        ),
        ({"alpha_power": -0.2}, SolverError, "acts on the atoms like .* outside the solver's range"),
    ],
)
def test_what_cannot_be_solved_is_named(values, error, message):
    with pytest.raises(error, match=message):
        solve(Cosmology(**values))


@pytest.mark.parametrize("stretch", [0.1, 3, 8])
def test_an_observer_at_another_time_sees_the_same_history(stretch):
    def hubble(z):
        return PLANCK.H(np.maximum((1 + z) / stretch - 1, 0))

    densities = {"ombh2": PLANCK.ombh2 / stretch**3, "omch2": PLANCK.omch2 / stretch**3}
    history, z = solve(Cosmology(TCMB=PLANCK.TCMB / stretch, **densities, hubble=hubble)), np.geomspace(50, 8000, 50)
    np.testing.assert_allclose(history.Xe(stretch * (1 + z) - 1), solve(PLANCK).Xe(z), rtol=2e-6)
    assert history.warnings.keys() - {"omch2"} == {"ombh2", "TCMB"}  # the supported range is in today's numbers


def test_a_fall_that_overtakes_escaped_photons_is_solved_with_a_warning():
    """The radiation is then hot for the atoms. It ionizes them again, and they recombine as usual."""
    with pytest.warns(ValidityWarning, match="Near z = 1[0-9]{3} the atoms' energies fall faster"):
        history = solve(Cosmology(me_of_z=lambda z: 1.15 + 0.15 * np.tanh((z - 1550) / 5)))
    assert history.Xe(1600) < 0.5 and history.Xe(1500) > 0.9
    assert history.Xe(1100) == pytest.approx(solve(PLANCK).Xe(1100), rel=1e-2)
