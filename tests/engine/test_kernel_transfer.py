"""The transfer equation, against its exact limits."""

import dataclasses

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import trapezoid
from support.core import PLANCK, changed, conditions_at, problem_at, relative_change

from cosmorec_plugin import solve, tabulate
from cosmorec_plugin._engine import kernels
from cosmorec_plugin._engine.compiled import probes
from cosmorec_plugin._models import expansion

# A cell in which lines only scatter has no rates to speak of: they come out as 0/0, and are not looked at.
pytestmark = pytest.mark.filterwarnings("ignore:invalid value encountered:RuntimeWarning")

REFERENCE = changed("reference")
LINES_ONLY = changed(REFERENCE, two_photon_shells=2, raman_shells=1, feedback_2s=False)
STATES = {"hydrogen": (1100, 0.85, 0.15), "helium": (2100, 0.4, 1.05)}  # z, neutral fraction, x_e


def make_cell(species, settings, te_ratio=1.0, only_scattering=False, slowdown=1.0):
    z, neutral, x_e = STATES[species]
    problem, step = problem_at(z, settings)
    atom = getattr(problem.plan, species)
    if only_scattering:
        atom = dataclasses.replace(atom, exit=1e-30 * atom.exit)
    plan = dataclasses.replace(problem.plan, **{species: atom})
    background = problem.background._replace(ln_hubble=problem.background.ln_hubble - np.log(slowdown))
    problem = problem._replace(background=background, plan=plan)
    cell = probes.Cell(problem, species, step, neutral, x_e, te_ratio)
    return cell, atom, atom.fields[0], cell.conditions["temperature"], cell.conditions["hubble"]


def bump(field, centre, width):
    return np.exp(-(((field.frequency - centre) / width) ** 2))


@pytest.mark.parametrize("species", STATES)
def test_equilibrium_makes_no_distortion_and_no_rate(species):
    cell, plan, field, _, _ = make_cell(species, REFERENCE)
    photons, rates = cell.transfer(np.zeros_like(plan.weight), np.zeros_like(field.cell), 0.01)
    assert not photons.any()
    assert not rates.any()


def test_a_chemical_potential_shared_by_levels_and_photons_is_steady():
    """Detailed balance, in the far wings too: it holds only with the thermodynamic factor."""
    cell, plan, field, T, _ = make_cell("hydrogen", REFERENCE, slowdown=1e16)
    wien = field.cube * np.exp(-plan.excitation_temperature / T * field.frequency)
    photons, _ = cell.transfer(np.ones_like(plan.weight), np.zeros_like(wien), 1e3)
    np.testing.assert_allclose(photons / wien, np.median(photons / wien), rtol=1e-3)


@pytest.mark.parametrize("species", STATES)
def test_every_photon_made_is_an_atom_in_the_ground_state(species):
    cell, plan, field, _, hubble = make_cell(species, changed(REFERENCE, helium_two_photon=False))
    emitters, interval = np.random.default_rng(1).uniform(0.9, 1.1, plan.weight.size), 1e-5
    photons, rates = cell.transfer(emitters, np.zeros_like(field.cell), interval)
    assert rates.sum() * interval / hubble == pytest.approx(photons @ field.cell, rel=1e-4)


@pytest.mark.parametrize(("species", "centre"), [("hydrogen", 1.01), ("helium", 1.02)])
def test_scattering_conserves_photons(species, centre):
    cell, plan, field, _, _ = make_cell(species, LINES_ONLY, te_ratio=0.9, only_scattering=True, slowdown=1000)
    before = bump(field, centre, 0.004)
    after, _ = cell.transfer(np.zeros_like(plan.weight), before, 1e-4)
    assert np.abs(after - before).max() > 0.1
    assert after @ field.cell == pytest.approx(before @ field.cell, rel=1e-5)


@pytest.mark.parametrize("recoil", [True, False])
def test_scattering_relaxes_to_a_wien_spectrum_at_the_electron_temperature(recoil):
    settings = changed(LINES_ONLY, recoil=recoil, lowest_frequency=0.9, lyman_shells=2, hydrogen_thomson_kernel=False)
    cell, plan, field, T, _ = make_cell("hydrogen", settings, te_ratio=0.8, only_scattering=True, slowdown=1e9)
    photons = bump(field, 1.01, 0.004)
    for _ in range(20):
        photons, _ = cell.transfer(np.zeros_like(plan.weight), photons, 2e-3)
    expected = field.cube * np.exp(-recoil * plan.excitation_temperature / (0.8 * T) * field.frequency)
    np.testing.assert_allclose(photons / expected, np.median(photons / expected), rtol=3e-3)


def test_thomson_kernel_spreads_a_line_by_the_thermal_doppler_shift():
    """Each scattering adds a variance 2 kT/m_e c^2 in ln(nu), and the share that has not scattered stays put."""
    settings = changed(LINES_ONLY, helium_resonance_scattering=False, helium_frequency_step=2e-4)
    cell, plan, field, T, hubble = make_cell("helium", settings, only_scattering=True, slowdown=1e6)
    problem, step = problem_at(STATES["helium"][0], settings)
    rate = (
        si.physical_constants["Thomson cross section"][0] * si.c * conditions_at(problem, step)[1] * STATES["helium"][2]
    )
    before, x = bump(field, 1.0, 2e-5), np.log(field.frequency)
    after, _ = cell.transfer(np.zeros_like(plan.weight), before, hubble / rate)  # one scattering on average
    assert np.cov(x, aweights=np.abs(after) * field.cell, bias=True) == pytest.approx(
        2 * si.k * T / (si.m_e * si.c**2), rel=0.02
    )
    assert after.max() == pytest.approx(0.5, abs=0.01)  # of a backward Euler step


@pytest.mark.parametrize(("species", "level"), [("hydrogen", 1), ("helium", 1)])
def test_sobolev_limit(species, level):
    """A lone, narrow line in a steady flow: optically very thick (Lyman alpha), and of depth near 1 (He I 2^3P)."""
    settings = changed(
        LINES_ONLY, lyman_shells=2, damping_wings=False, resonance_scattering=False, electron_scattering=False,
        core_width=1e-5, helium_singlet_shells=2, helium_shells=2, helium_electron_scattering=False,
    )  # fmt: skip
    cell, plan, field, T, _ = make_cell(species, settings)
    if species == "helium":
        z, neutral, x_e = STATES[species]
        problem, step = problem_at(z, changed(settings, helium_feedback=False))
        plan = dataclasses.replace(problem.plan.helium, fields=problem.plan.helium.fields[1:])
        problem = problem._replace(plan=dataclasses.replace(problem.plan, helium=plan))
        cell, field = probes.Cell(problem, species, step, neutral, x_e), plan.fields[0]
    sobolev = cell.escape_conductances()[level]
    _, rates = cell.transfer(np.eye(plan.weight.size)[level], np.zeros_like(field.cell), 1e9)
    # True absorption saturates the core out to 3 Doppler widths, where the blackbody is a little brighter.
    edge = 3 * np.sqrt(2 * si.k * T / (si.m_p * si.c**2)) * (plan.excitation_temperature / T - 3)
    assert rates[level] / sobolev == pytest.approx(1 + edge * (species == "hydrogen"), abs=5e-4)


@pytest.mark.parametrize(("method", "order"), [({"theta": 0.6}, 1), *(({"transfer_order": n}, n) for n in (1, 2, 3))])
def test_time_steps_converge_at_their_order_to_one_answer(method, order):
    z = np.linspace(700, 1400, 50)
    exact = changed(step=0.0005, late_step=0.007)
    coarse, fine = (
        np.abs(relative_change(changed(step=step, late_step=14 * step, **method), exact, z)).max()
        for step in (0.004, 0.002)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("preset", ["fast", "default", "cosmorec"])
@pytest.mark.parametrize("build", kernels.available())
def test_each_vector_path_gives_the_same_history(monkeypatch, build, preset):
    z = np.geomspace(1, 1e4, 300) - 1
    expected = solve(PLANCK, preset).Xe(z)
    monkeypatch.setenv("COSMOREC_PLUGIN_KERNELS", build)
    assert all(module.__name__.endswith(build) for module in kernels.kernels())
    np.testing.assert_allclose(solve(PLANCK, preset).Xe(z), expected, rtol=1e-9)
    np.testing.assert_allclose(tabulate([PLANCK], z, preset).Xe[0], expected, rtol=1e-9)


def test_distortion_holds_one_hard_photon_for_each_atom():
    history = solve(PLANCK, REFERENCE)
    frequency, excess = history.distortion(1300)
    photons = trapezoid(8 * np.pi * frequency**2 / si.c**3 * excess, frequency)
    # About a tenth of those from 2s have left the grid at half of Lyman alpha by now.
    assert photons / (expansion.hydrogen_density(PLANCK) * 1301**3 * history.ion("HI", 1300)) == pytest.approx(
        0.95, abs=0.05
    )
    assert not history.distortion(5000)[1].any()
    early, late = history.distortion(99), history.distortion(0)
    np.testing.assert_allclose(early[0], 100 * late[0])
    np.testing.assert_allclose(early[1], late[1])


def test_thomson_scattering_first_delays_hydrogen_a_little():
    """Ali-Haimoud, Grin & Hirata (2010) find a few 1e-5 above z = 1300. A diffusion term gives a speed-up."""
    z, without = np.array([1500.0, 1400, 1350]), changed(REFERENCE, electron_scattering=False)
    change = relative_change(REFERENCE, without, z)
    assert (change > 1e-5).all() and (change < 7e-5).all()
    assert (relative_change(changed(REFERENCE, hydrogen_thomson_kernel=False), without, z) < 0).all()


@pytest.mark.parametrize("te_ratio", [1, 5])
def test_the_kernel_moves_photons_as_compton_scattering_does(te_ratio):
    """Each scattering shifts ln(nu) by (3 kT_e - h nu)/m_e c^2 on average."""
    settings = changed(LINES_ONLY, resonance_scattering=False, lyman_shells=2, frequency_step=5e-4)
    shifts = []
    for each in settings, changed(settings, electron_scattering=False):
        cell, plan, field, T, hubble = make_cell("hydrogen", each, te_ratio, only_scattering=True)
        before = bump(field, 1.0, 0.004)
        after, _ = cell.transfer(np.zeros_like(plan.weight), before, 1e-3)
        shifts.append(np.average(np.log(field.frequency), weights=after * field.cell))
    rate = si.physical_constants["Thomson cross section"][0] * si.c * cell.conditions["density"] * STATES["hydrogen"][2]
    each_time = si.k * (3 * te_ratio * T - plan.excitation_temperature) / (si.m_e * si.c**2)
    assert shifts[0] - shifts[1] == pytest.approx(1e-3 * rate / hubble * each_time, rel=0.03)


def two_photon_rate_of_helium(photons_over_modes):
    """From 2^1S alone, over its rate in a vacuum: in the kernel, and by quadrature. `photons_over_modes` is f."""
    settings = changed(REFERENCE, helium_continuum=False, helium_electron_scattering=False)
    cell, plan, field, T, _ = make_cell("helium", settings)
    edge, steepness, level = plan.frequency[2], plan.excitation_temperature / T, np.arange(plan.weight.size) == 2
    atoms = cell.conditions["density"] * expansion.helium_ratio(PLANCK) * STATES["helium"][1]
    modes = plan.modes * field.cube * np.exp(steepness * (1 - field.frequency)) / atoms
    rate = cell.transfer(1.0 * level, modes * photons_over_modes(field.frequency), 1e-9)[1][2]
    y = np.linspace(0.5, 1, 20001)[:-1]
    s = y * (1 - y)
    shape = s**3 * (1 - 3.2405 * s + 4.5875 * s**2) / (s + 0.026766) ** 2
    net = (1 - photons_over_modes(y * edge) * (y * edge > field.frequency[0])) / -np.expm1(-steepness * edge * (1 - y))
    return rate / (50.94 * np.exp(steepness * (1 - edge))), trapezoid(shape * net, y) / trapezoid(shape, y)


def test_the_blackbody_stimulates_helium_s_two_photon_decay():
    found, expected = two_photon_rate_of_helium(np.zeros_like)
    assert expected > 1.003 and found - 1 == pytest.approx(expected - 1, rel=0.1)


def test_it_absorbs_the_distortion():
    found, expected = two_photon_rate_of_helium(lambda y: 10 * np.exp(-(((y - 0.93) / 0.02) ** 2)))
    assert expected < 0.9 and found == pytest.approx(expected, rel=0.01)
