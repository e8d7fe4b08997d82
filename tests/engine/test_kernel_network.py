"""The effective atoms in the kernels, against equilibrium and against a direct multi-level solve."""

import numpy as np
import pytest
from scipy import constants as si
from support.collided import collided_network
from support.core import PLANCK, changed, conditions_at, problem_at

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin._engine.compiled import probes
from cosmorec_plugin._models import expansion
from cosmorec_plugin.adapters._view import view_of
from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._build import collision_gain, effective_atom
from cosmorec_plugin.atoms._build.collided import CollidedHydrogen, Plasma
from cosmorec_plugin.atoms._build.hydrogen import Hydrogen

SOBOLEV = changed(hydrogen_transfer=False, helium_transfer=False, lyman_shells=8)
RYDBERG = si.Rydberg * si.h * si.c / (1 + si.m_e / si.m_p)


def saha(T, energy, weight, ion_mass):
    """n_e X_ion/X_atom."""
    mass = si.m_e / (1 + si.m_e / ion_mass)
    return weight * (2 * np.pi * mass * si.k * T / si.h**2) ** 1.5 * np.exp(-energy / (si.k * T))


EQUILIBRIA = {
    "hydrogen": (1400, lambda T: saha(T, 109678.771743e2 * si.h * si.c, 1, si.m_p)),
    "helium": (2500, lambda T: saha(T, 198310.6679e2 * si.h * si.c, 4, 6.6456e-27)),
    "helium_ii": (6000, lambda T: saha(T, 438908.886e2 * si.h * si.c, 1, 6.6447e-27)),
}


@pytest.mark.parametrize(("species", "collisions"), [("hydrogen", 10), *((each, 0) for each in EQUILIBRIA)])
def test_no_net_rate_in_equilibrium(species, collisions):
    z, constant = EQUILIBRIA[species]
    problem, step = problem_at(z, SOBOLEV, Cosmology(collision_strength=collisions))
    T, density, _ = conditions_at(problem, step)
    x_e = constant(T) / density  # at which half is ionized
    balanced, _ = probes.Cell(problem, species, step, 0.5, x_e).network()
    doubled, _ = probes.Cell(problem, species, step, 0.5, 2 * x_e).network()
    assert doubled > 0
    assert abs(balanced) < 1e-7 * doubled  # SciPy's constants are a later CODATA's


@pytest.fixture(scope="module")
def small_atom():
    atom, axes = Hydrogen(36), collision_gain.AXES
    collided = CollidedHydrogen(36, has_upper_shells=False)

    def gain(T, density, ratio):
        return np.log(np.divide(*(collided.recombination(Plasma(T, T * ratio, n)) for n in (density * T**3, 0))))

    axes = axes | {"temperature": axes["temperature"][3:]}
    gains = [[[gain(T, n, r) for r in np.exp(axes["log_ratio"])] for n in axes["density"]] for T in axes["temperature"]]
    return atom, effective_atom(atom), axes | {"log_gain": np.array(gains)}


@pytest.mark.parametrize("collisions", [0, 1, 10])
@pytest.mark.parametrize(
    ("z", "x_e", "te_ratio"), [(1400, 0.8, 1), (1100, 0.15, 0.9999), (700, 2e-3, 0.99), (800, 0.9, 0.99)]
)
def test_network_matches_a_direct_multi_level_solve(small_atom, z, x_e, te_ratio, collisions, monkeypatch):
    atom, table, gains = small_atom
    monkeypatch.setattr(_tables, "hydrogen", lambda *_: table)
    monkeypatch.setattr(_tables, "collisions", lambda: gains)
    problem, step = problem_at(z, SOBOLEV, Cosmology(collision_strength=collisions))
    (T, density, hubble), x_1s = conditions_at(problem, step), 1 - x_e
    network = collided_network(atom, T, te_ratio * T, collisions * density * x_e)
    to_ground, thermal = np.zeros((2, len(atom.states())))
    for level, (n, ell) in enumerate(atom.states()[: len(table.names)]):
        thermal[level] = (2 * ell + 1) * x_1s * np.exp(-RYDBERG * (1 - 1 / n**2) / (si.k * T))
        if ell == 1 and n <= 8:
            depth = 3 * table.ground_rate[level] * (si.c / table.frequency[level]) ** 3 * density * x_1s
            to_ground[level] = table.ground_rate[level] * 8 * np.pi * hubble / depth
    to_ground[0] = 8.224564
    losses = np.diag(network.rates.sum(axis=1) + network.ionization + to_ground) - network.rates.T
    populations = np.linalg.solve(losses, density * x_e**2 * network.recombination[:, 0] + to_ground * thermal)

    tolerance = 1e-4 if collisions else 1e-5
    net_rate, departures = probes.Cell(problem, "hydrogen", step, x_1s, x_e, te_ratio).network()
    assert net_rate == pytest.approx(to_ground @ (populations - thermal), rel=tolerance, abs=0)
    np.testing.assert_allclose(departures, (populations - thermal)[:2] / [1, 3], rtol=tolerance)
    if collisions == 10 and z == 800:
        without = probes.Cell(problem._replace(collisions=None), "hydrogen", step, x_1s, x_e, te_ratio).network()[0]
        assert abs(net_rate / without - 1) > 3 * tolerance


def test_early_plasma_follows_saha():
    history, z = solve(PLANCK, changed(helium_iii_saha=True)), np.array([4e3, 5.5e3, 6e3, 7e3, 1e4, 1e5, 1e9])
    T = PLANCK.TCMB * (1 + z)
    electrons = history.Xe(z) * expansion.hydrogen_density(PLANCK) * (1 + z) ** 3
    for atom, ion, constant in (
        ("HI", "HII", EQUILIBRIA["hydrogen"][1](T)),
        ("HeI", "HeII", EQUILIBRIA["helium"][1](T)),
        ("HeII", "HeIII", saha(T, 54.417765 * si.eV, 1, 6.6447e-27)),
    ):
        np.testing.assert_allclose(electrons * history.ion(ion, z) / history.ion(atom, z), constant, rtol=3e-4)
    charge = history.ion("HII", z) + history.ion("HeII", z) + 2 * history.ion("HeIII", z)
    np.testing.assert_allclose(history.Xe(z), charge, rtol=2e-5)


def test_electrons_lag_the_photons_by_the_compton_time_and_end_adiabatic():
    history, z = solve(PLANCK), np.array([1200.0, 1500, 2500])
    T, x_e = PLANCK.TCMB * (1 + z), history.Xe(z)
    thomson = si.physical_constants["Thomson cross section"][0]
    coupling = (
        32 * thomson * si.sigma * T**4 / (3 * si.m_e * si.c**2) * x_e / (1 + x_e + expansion.helium_ratio(PLANCK))
    )
    # Electrons that recombine are slow ones, which leaves the others warmer by -(2/3) dln(alpha)/dlnT for each.
    recombined = (history.ion("HII", (1 + z) * 1.001 - 1) - history.ion("HII", (1 + z) / 1.001 - 1)) / np.log(1.001**2)
    warming = (
        -2 / 3 * np.interp(-np.log1p(z), view_of(history).log_a, view_of(history).columns["rate_slope"]) * recombined
    )
    lag = (1 - history.Te(z) / T) * coupling / PLANCK.H(z)
    np.testing.assert_allclose(lag, 1 - warming / (1 + x_e + expansion.helium_ratio(PLANCK)), atol=1e-3)
    assert history.Te(1) / history.Te(0) == pytest.approx(4, rel=2e-3)


def test_excited_levels_are_thermal_early_and_statistical_at_recombination():
    history = solve(PLANCK, changed(measured_energies=False))
    for z in 5e3, 1e5:
        for level, weight, n in ("2s", 1, 2), ("2p", 3, 2), ("7d", 5, 7):
            boltzmann = weight * np.exp(-RYDBERG * (1 - 1 / n**2) / (si.k * PLANCK.TCMB * (1 + z)))
            assert history.population(level, z) / history.population("1s", z) == pytest.approx(boltzmann, rel=1e-4)
    assert history.population("2p", 1300) / history.population("2s", 1300) == pytest.approx(3, rel=1e-3)
    gap = (171134.896946 - 166277.440141) * 100 * si.h * si.c / (si.k * PLANCK.TCMB * 2201)
    ratio = history.population("2^1P", 2200) / history.population("2^1S", 2200)
    assert ratio == pytest.approx(3 * np.exp(-gap), rel=1e-3)
