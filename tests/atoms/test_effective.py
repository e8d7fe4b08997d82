"""The effective atoms against the multi-level atoms that they stand for."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline

from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._build import effective_atom
from cosmorec_plugin.atoms._build.helium import Helium
from cosmorec_plugin.atoms._build.hydrogen import Hydrogen
from cosmorec_plugin.atoms._build.network import table_row
from cosmorec_plugin.atoms._tables import EQUAL_TEMPERATURES, LOG_RATIO
from cosmorec_plugin.constants import HYDROGEN_IONIZATION, KELVIN_PER_HERTZ, THERMAL_DENSITY


@pytest.fixture(scope="module")
def small_hydrogen():
    model = Hydrogen(16)
    return model, effective_atom(model)


@pytest.fixture(scope="module", params=["hydrogen", "helium"])
def pair(request, small_hydrogen):
    """The full network as a function of (T, T_e), every state's weight and binding frequency, the effective atom."""
    if request.param == "helium":
        model = Helium()
        weight, binding = np.array([(term.weight, term.binding) for term in model.terms]).T
        return model.network, weight, binding, _tables.helium()
    model, atom = small_hydrogen
    n, ell = np.array(model.states()).T
    return model.full_network, 2 * ell + 1, HYDROGEN_IONIZATION / n**2, atom


def boltzmann(atom, T):
    return atom.weight * np.exp(-KELVIN_PER_HERTZ * (atom.frequency - atom.frequency[0]) / T)


def rate_matrix(network):
    return np.diag(network.rates.sum(axis=1) + network.ionization) - network.rates


def test_full_network_is_in_detailed_balance(pair):
    full, weight, binding, atom = pair
    T = 4321.0
    network = full(T, np.array([T]))
    saha = weight * np.exp(KELVIN_PER_HERTZ * binding / T) / (atom.saha_weight * THERMAL_DENSITY * T**1.5)
    flow = saha[:, None] * network.rates
    assert_allclose(flow, flow.T, rtol=1e-12)
    assert_allclose(saha * network.ionization, network.recombination[:, 0], rtol=1e-12)


@pytest.mark.parametrize(("T", "ratio"), [(1900.0, 1.0), (2777.0, 0.93), (5100.0, 1.4), (23456.0, 0.02)])
def test_effective_atom_matches_a_direct_steady_state(pair, T, ratio):
    full, _, _, atom = pair
    drain = np.array([8.0, 50.0])  # net rates from the core to the ground state
    network = full(T, np.array([ratio * T]))
    matrix = rate_matrix(network)
    matrix[[0, 1], [0, 1]] += drain
    direct = np.linalg.solve(matrix.T, network.recombination[:, 0])

    core = atom.core([T])
    recombination = np.exp(make_interp_spline(LOG_RATIO, core.recombination[0].T, k=7)(np.log(ratio)))
    b = boltzmann(atom, T)[:2]
    conductance = np.diag(core.ionization[0] + b * drain) + core.coupling[0] * np.array([[1, -1], [-1, 1]])
    populations = atom.populations([T], [ratio * T], [1.0], [b * np.linalg.solve(conductance, recombination)])
    assert_allclose(populations[0], direct[: len(atom.names)], rtol=1e-5)


@pytest.mark.parametrize("T", [1800.0, 3333.0, 9000.0])
def test_satellites_match_the_inverse_of_the_rate_matrix(pair, T):
    full, _, _, atom = pair
    network = full(T, T * np.exp([-1e-3, 1e-3]))
    matrix, b, rows = rate_matrix(network), boltzmann(atom, T), len(atom.names) - 2
    inverse = np.linalg.inv(matrix[2:, 2:])
    exits = np.column_stack([network.rates[2:, :2], network.ionization[2:]])
    fed = (inverse.T @ network.recombination[2:])[:rows]

    satellites = atom.satellites([T])
    assert_allclose(satellites.branching[0], np.vstack([np.eye(2, 3), (inverse @ exits)[:rows]]), rtol=1e-5)
    assert_allclose(satellites.resistance[0], [0, 0, *(inverse.diagonal()[:rows] / b[2:])], rtol=1e-5)
    assert_allclose(satellites.exit[0], b * matrix.diagonal()[: b.size], rtol=1e-5)
    assert_allclose(satellites.slope[0], [0, 0, *(np.log(fed[:, 1] / fed[:, 0]) / 2e-3)], rtol=1e-5)


@pytest.mark.parametrize("T", [0.5, 25.0, 222.0, 700.0])
def test_cold_hydrogen_matches_a_sum_over_paths(small_hydrogen, T):
    """Iterating the jump probabilities only adds positive terms, so it gets the tiniest rates right."""
    model, atom = small_hydrogen
    network = model.full_network(T, T * np.exp(LOG_RATIO))
    jump = network.rates[2:] / network.exit[2:, None]
    reach = np.eye(len(network.rates), 2)
    for _ in range(1000):
        reach[2:] = jump @ reach
    core = atom.core([T])
    assert_allclose(np.exp(core.recombination[0]), reach.T @ network.recombination, rtol=1e-6)
    assert_allclose(core.coupling[0], network.rates[0] @ reach[:, 1], rtol=1e-6, atol=1e-200)


@pytest.mark.parametrize("T_e", [5e3, 1e4, 2e4])
def test_case_b_recombination(T_e):
    """The fit of Pequignot, Petitjean & Boisson (1991), as quoted by Seager, Sasselov & Scott (1999)."""
    t = T_e / 1e4
    expected = 4.309e-19 * t**-0.6166 / (1 + 0.6703 * t**0.53)
    recombination = _tables.hydrogen().core([T_e / 1e4]).recombination[0, :, EQUAL_TEMPERATURES + 16]
    assert_allclose(np.exp(recombination).sum(), expected, rtol=0.01)


def test_recombination_converges_with_the_number_of_shells():
    """Each doubling adds paths, and less than the one before."""
    rows = [table_row(Hydrogen(shells), 3000.0) for shells in (16, 32, 64, 128)]
    logs = [row["log_recombination"] for row in rows] + [_tables.hydrogen().core([3000.0]).recombination[0]]
    gains = np.diff([np.exp(log[:, EQUAL_TEMPERATURES]).sum() for log in logs])
    assert all(0 < later < earlier / 2 for earlier, later in itertools.pairwise(gains))
