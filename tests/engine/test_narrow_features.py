"""Sources keep their energy wherever the steps fall, and smooth models stay smooth."""

import numpy as np
import pytest
from support.core import PLANCK, changed, gaussian, per_efold

from cosmorec_plugin import Cosmology, Deposition, SolverError, ValidityWarning, solve
from cosmorec_plugin.adapters._view import view_of

pytestmark = pytest.mark.filterwarnings("error::cosmorec_plugin.ValidityWarning", "ignore:.*energy of the field")

STANDARD = solve(PLANCK)
RYDBERG = 13.5983  # eV
POSITIONS = np.exp(np.linspace(0, 0.1, 5))  # across the longest step


def top_hat(z, centre, width):
    return (abs(np.log((1 + z) / (1 + centre))) < width / 2) / width


def as_function(shape, centre, atoms):
    return Cosmology(injection=lambda z, x_e, T_e: (0, per_efold(z, atoms * RYDBERG) * shape(z, centre, 0.003), 0))


def as_table(_, centre, atoms):
    """A triangle, on a source that gives `atoms` ionizations in each e-fold."""
    z = (1 + centre) * np.exp([-0.003, 0, 0.003]) - 1
    table = Deposition(z=z, heat=[0, 0, 0], ionization=[0, 1 / 0.003, 0], excitation=[0, 0, 0])
    return Cosmology(injection=lambda z, x_e, T_e: per_efold(z, atoms * RYDBERG), deposition=table)


@pytest.mark.parametrize(("source", "shape"), [(as_function, gaussian), (as_function, top_hat), (as_table, None)])
def test_a_late_burst_leaves_as_many_ions_as_it_had_energy_for(source, shape):
    for centre in 4 * POSITIONS:
        after = 0.98 * centre
        assert solve(source(shape, centre, 1e-5)).Xe(after) - STANDARD.Xe(after) == pytest.approx(1e-5, rel=3e-3)


@pytest.mark.parametrize("centre", [100, 1000])
def test_a_burst_has_the_same_effect_at_any_position(centre):
    """The positions lie within one step, and the trend of the effect with z is taken out."""
    centres = centre * (1 + np.linspace(0, 10 / centre**0.5 / 30, 5))
    effects = [
        solve(as_function(gaussian, z, 1e-2 * STANDARD.Xe(z))).Xe(0.95 * z) / STANDARD.Xe(0.95 * z) - 1 for z in centres
    ]
    assert min(effects) > 1e-3
    np.testing.assert_allclose(effects, np.polyval(np.polyfit(centres, effects, 1), centres), rtol=2e-3)


@pytest.mark.parametrize("centre", 200 * POSITIONS)
def test_a_narrow_pause_in_the_expansion_gives_more_time_to_recombine(centre):
    """After freeze-out, d(1/X_e)/dt = alpha n_H. That rate is read off the standard history."""
    paused = solve(Cosmology(hubble=lambda z: PLANCK.H(z) / (1 + 0.01 * gaussian(z, centre, 0.003))))
    before, after = (1 + centre) * np.exp([0.015, -0.015]) - 1
    per_efold = (1 / STANDARD.Xe(after) - 1 / STANDARD.Xe(before)) / 0.03
    assert 1 / paused.Xe(after) - 1 / STANDARD.Xe(after) == pytest.approx(0.01 * per_efold, rel=0.02)


def test_a_narrow_change_of_x_e_is_kept():
    z = np.linspace(55, 65, 2001)
    history = solve(Cosmology(xe_change=lambda z: 1e-3 * gaussian(z, 60, 0.003)))
    np.testing.assert_allclose(history.Xe(z) / STANDARD.Xe(z), 1 + 1e-3 * gaussian(z, 60, 0.003), rtol=1e-5)


def test_a_source_that_switches_on_with_the_gas_is_followed():
    """Heat that starts once the gas is colder than 3 K: a thermostat with a sharp edge."""
    history = solve(Cosmology(injection=lambda z, x_e, T_e: (per_efold(z, 1) * max(0, 3 - T_e) * (z < 50), 0, 0)))
    np.testing.assert_allclose(history.Te(np.linspace(0, 8, 50)), 3, rtol=1e-3)


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ({"injection": lambda z, x_e, T_e: per_efold(z, 1e-3) * gaussian(z, 100, 0.0005)}, "The injected power"),
        ({"hubble": lambda z: PLANCK.H(z) * (1 + 1e-3 * gaussian(z, 100, 0.0005))}, "hubble"),
        ({"xe_change": lambda z: 1e-4 * gaussian(z, 100, 0.0005)}, "xe_change"),
    ],
)
def test_a_feature_past_the_limit_is_warned_of(values, name):
    with pytest.warns(ValidityWarning, match=f"{name} has a feature near z = (100|99.9).* narrower than 0.003"):
        solve(Cosmology(**values))


@pytest.mark.parametrize("step", [0.004, 0.001])
def test_strong_annihilation_does_not_ring_on_short_steps(step):
    z = np.linspace(700, 1200, 2000)
    with pytest.warns(ValidityWarning, match="distorts the CMB"):
        x_e = solve(Cosmology(p_ann=1e-21), changed(step=step)).Xe(z)
    residual = x_e - np.polynomial.Chebyshev.fit(z, x_e, 20)(z)
    assert np.abs(residual).max() < 1e-5


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("p_ann", {"p_ann": 1e-26}),
        ("decay_rate", {"decay_fraction": 1e-9, "decay_rate": 1e-14}),
        ("B0", {"B0": 3}),
        ("me_power", {"me_power": 0.02}),
        ("ombh2", {"ombh2": 0.022, "p_ann": 1e-26, "B0": 1}),
    ],
)
def test_smooth_models_are_smooth_in_their_parameters(name, others):
    z = np.geomspace(30, 3000, 200)

    def derivative(step):
        up, down = (solve(Cosmology(**others | {name: others[name] * (1 + s)})).Xe(z) for s in (step, -step))
        return np.log(up / down) / (2 * step)

    coarse, fine = derivative(3e-3), derivative(1e-4)
    np.testing.assert_allclose(fine, coarse, atol=1e-3 * np.abs(coarse).max())


def test_a_smooth_expansion_from_a_function_keeps_the_plan_s_steps():
    np.testing.assert_array_equal(view_of(solve(Cosmology(hubble=PLANCK.H))).log_a, view_of(STANDARD).log_a)


def test_a_noisy_source_is_refused_early():
    random, calls = np.random.default_rng(0), []

    def noisy(z, x_e, T_e):
        calls.append(z)
        return per_efold(z, 1.0) * random.uniform(0.5, 1.5)

    with pytest.raises(SolverError, match="too noisy"):
        solve(Cosmology(injection=noisy))
    assert len(calls) < 200_000  # about two seconds' worth
