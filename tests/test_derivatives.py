"""`differentiate`, against Richardson's extrapolation of wider differences, and against exact scalings."""

import dataclasses
import functools

import numpy as np
import pytest
from scipy.constants import Boltzmann
from support.core import PLANCK

from cosmorec_plugin import (
    Cosmology,
    Deposition,
    InputError,
    Rates,
    Settings,
    SolverError,
    Source,
    ValidityWarning,
    differentiate,
    solve,
    tabulate,
)
from cosmorec_plugin._slopes.neighbours import Neighbours
from cosmorec_plugin.derivatives import _NUMBERS

Z = np.geomspace(1, 6000, 400) - 1


def richardson(cosmology, name, step):
    def difference(h):
        up, down = (solve(dataclasses.replace(cosmology, **{name: getattr(cosmology, name) + x})) for x in (h, -h))
        return np.array([up.Xe(Z) - down.Xe(Z), up.Te(Z) - down.Te(Z)]) / (2 * h)

    return (4 * difference(step / 2) - difference(step)) / 3


@pytest.mark.parametrize(
    ("fields", "name", "step"),
    [
        *[({}, *each) for each in [("ombh2", 1e-4), ("omch2", 2e-3), ("YHe", 2e-3), ("nnu", 0.05), ("TCMB", 1e-3)]],
        *[({}, *each) for each in [("me_ratio", 3e-4), ("mnu", 3e-3), ("omk", 1e-2), ("alpha_power", 2e-4)]],
        ({"p_ann": 1e-27}, "p_ann", 2e-29),
        ({"w": -0.8, "wa": 0.3}, "w", 6e-3),
        ({"w": -0.5, "wa": 0.45}, "wa", 1e-3),
        ({"clumping_b": 0.3}, "clumping_delta1", 2e-4),
    ],
)
def test_derivatives_are_within_1e5_of_their_peak(fields, name, step):
    cosmology = Cosmology(**fields)
    found, (x_e, T_e) = differentiate(cosmology, [name]), richardson(cosmology, name, step)
    assert np.abs(found.Xe(Z)[0] - x_e).max() < 1e-5 * np.abs(x_e).max()
    assert np.abs(found.Te(Z)[0] - T_e).max() < 1e-4 * np.abs(T_e).max()


def test_so_is_that_in_the_magnetic_field_where_the_onset_of_its_turbulence_makes_no_ripple():
    cosmology, later = Cosmology(B0=1), Z < 700
    found, expected = differentiate(cosmology, ["B0"]).Xe(Z)[0], richardson(cosmology, "B0", 1e-3)[0]
    assert np.abs(found - expected)[later].max() < 1e-5 * np.abs(expected).max()
    assert np.abs(found - expected).max() < 1e-3 * np.abs(expected).max()


@pytest.mark.parametrize(("preset", "in_hydrogen"), [("fast", 1e-12), ("default", 1e-12), ("reference", 1e-11)])
def test_rounding_scatters_x_e_by_less_than_1e11(preset, in_hydrogen):
    scatter = np.ptp(
        np.log([solve(Cosmology(ombh2=0.02237 * (1 + 1e-15 * k)), preset).Xe(Z) for k in range(6)]), axis=0
    )
    assert scatter.max() < 1e-11 and scatter[Z < 1500].max() < in_hydrogen


def test_x_e_does_not_jump_as_the_ends_of_the_photon_fields_move():
    """Over this range, each end moves by a step or more."""
    table = tabulate([Cosmology(ombh2=each) for each in np.geomspace(0.018, 0.028, 400)], Z[Z > 1000])
    assert np.abs(np.diff(np.log(table.Xe), 5, axis=0)).max() / 6 < 1e-8


def test_every_number_has_one_with_the_parameter_as_the_first_axis():
    found = differentiate(PLANCK, _NUMBERS, "fast")
    assert found.parameters == tuple(_NUMBERS) and found.history.cosmology is PLANCK
    assert found.Xe(Z).shape == found.Te(Z).shape == (len(_NUMBERS), Z.size) and np.isfinite(found.Xe(Z)).all()
    assert found.Xe(1100).shape == found.z_star.shape == found.z_drag.shape == (len(_NUMBERS),)
    inert = [found.parameters.index(name) for name in ("B0", "n_B", "decay_fraction", "clumping_f2")]
    assert not found.Xe(Z)[inert].any()


def test_last_scattering_is_at_a_fixed_temperature():
    """With the densities of matter going as TCMB^3, X_e is the same function of TCMB (1 + z)."""
    cosmology = Cosmology(mnu=0)
    found = differentiate(cosmology, ["TCMB", "ombh2", "omch2"])
    weights = [cosmology.TCMB, 3 * cosmology.ombh2, 3 * cosmology.omch2]
    assert weights @ found.z_star == pytest.approx(-1 - found.history.z_star, rel=1e-5)
    assert weights @ found.z_drag == pytest.approx(-1 - found.history.z_drag, rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "name", "reach", "quantity"),
    [
        ({}, "p_ann", 2e-29, "Xe"),
        ({"decay_rate": 1e-13}, "decay_fraction", 4e-12, "Xe"),
        ({"decay_rate": 1e-15}, "decay_fraction", 1e-13, "Xe"),
        ({"decay_rate": 1e-19}, "decay_fraction", 1e-13, "Te"),
        ({}, "clumping_b", 3e-3, "Xe"),
    ],
)
def test_at_the_edge_of_a_range_it_is_one_sided(fields, name, reach, quantity):
    """Against the slope at zero of a quintic through twelve points inside."""
    places = np.linspace(0.1, 1, 12)
    values = np.array([getattr(solve(Cosmology(**fields, **{name: reach * x})), quantity)(Z) for x in places])
    expected = np.polyfit(places, values - values[0], 5)[-2] / reach
    found = getattr(differentiate(Cosmology(**fields), [name]), quantity)(Z)[0]
    assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()


def test_dark_energy_has_none_where_the_expansion_is_given():
    assert not differentiate(Cosmology(hubble=PLANCK.H), ["w", "wa"]).Xe(Z).any()


def test_what_a_subclass_has_cached_is_found_anew_at_each_point():
    class Cached(Cosmology):
        @functools.cached_property
        def background(self):
            return Cosmology(omch2=self.omch2)

        def H(self, z):
            return self.background.H(z)

    found, expected = (differentiate(kind(), ["omch2"]).z_star for kind in (Cached, Cosmology))
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.filterwarnings("ignore:me_ratio")
def test_at_the_top_of_a_range_it_is_one_sided_too():
    at_the_top, inside = (differentiate(Cosmology(me_ratio=each), ["me_ratio"]).z_star for each in (1.5, 1.4999))
    assert at_the_top == pytest.approx(inside, rel=1e-5)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (["ombh"], "Did you mean 'ombh2'"),
        (["hubble"], "Unknown"),
        ("H0", "a list"),
        ([], "a list"),
        (2 * ["w"], "differ"),
    ],
)
def test_wrong_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        differentiate(PLANCK, parameters)


def test_a_point_that_cannot_be_solved_raises():
    with pytest.raises(SolverError, match="me_ratio"):
        differentiate(Cosmology(me_ratio=3), ["H0"])


def assert_as_reference(cosmology, name, step):
    value = getattr(cosmology, name)
    up, down = (solve(dataclasses.replace(cosmology, **{name: value + x}), "reference").Xe(Z) for x in (step, -step))
    found = differentiate(cosmology, [name])
    assert np.abs(2 * step * found.Xe(Z)[0] - (up - down)).max() < 0.01 * np.abs(up - down).max()
    assert f"derivative in {name}" not in found.warnings


@pytest.mark.parametrize(("function", "name", "step"), [("alpha_of_z", "me_ratio", 1e-3), ("me_of_z", "TCMB", 3e-3)])
def test_it_holds_beside_a_jump_of_a_constant(function, name, step):
    assert_as_reference(Cosmology(**{function: lambda z: np.where(z > 1150, 0.985, 1.0)}), name, step)


@pytest.mark.filterwarnings("ignore:Near z")
@pytest.mark.parametrize("height", [1e-3, 1e-2])
def test_it_holds_beside_rough_control_points(height):
    rough = Cosmology(me_control_z=np.linspace(500, 2000, 42), me_control=height * (-1) ** np.arange(40))
    assert_as_reference(rough, "TCMB", 1e-3)


@pytest.mark.parametrize("fraction", [0, 1e-13])
def test_a_step_does_not_shrink_to_rounding_beside_a_rough_table_and_clumping(fraction):
    """So weak a decay acts in proportion to its fraction. Earlier than z = 3000, `reference` ripples by more."""
    z = Z[Z < 3000]
    shares = np.random.default_rng(0).uniform(0.2, 0.33, (3, 33))
    table = Deposition(z=np.geomspace(1, 1e4, 33) - 1, heat=shares[0], ionization=shares[1], excitation=shares[2])
    cosmology = Cosmology(decay_fraction=fraction, decay_rate=1e-13, deposition=table, clumping_b=0.5)
    more, less = (solve(dataclasses.replace(cosmology, decay_fraction=x), "reference").Xe(z) for x in (2e-13, 1e-13))
    found = differentiate(cosmology, ["decay_fraction"]).Xe(z)[0]
    assert np.abs(1e-13 * found - (more - less)).max() < 0.01 * np.abs(more - less).max()


def test_a_step_that_is_lost_in_rounding_is_lengthened():
    """The first step moves this faint bump by a few units in the last place of X_e."""
    found, offset = differentiate(Cosmology(xe_bump=1e-10), ["xe_bump_z"]), (Z - 940) / 170
    expected = 1e-10 * found.history.Xe(Z) * offset / 170 * np.exp(-(offset**2) / 2)
    assert np.abs(found.Xe(Z)[0] - expected).max() < 0.01 * np.abs(expected).max() and not found.warnings


def staircase(gas, level):
    return Rates(heat=Boltzmann * gas.n_H * gas.H * 100 * (level + 1e-2 * np.sign(level - 1)))


def test_one_that_does_not_exist_is_warned_of():
    with pytest.warns(ValidityWarning, match="The derivative in level is uncertain"):
        found = differentiate(Cosmology(sources=[Source(staircase, {"level": 1.0})]), ["level", "ombh2"], "fast")
    assert list(found.warnings) == ["derivative in level"]


@pytest.mark.filterwarnings("ignore:By z")
def test_a_failed_second_solve_leaves_no_mixed_difference_in_silence(monkeypatch):
    """One side has fixed steps and the other adaptive ones, and each solve on other steps than its own fails."""
    fixed, own, unguided = 1.0, 4.9, Neighbours.solve
    while own - fixed > 1e-5:
        middle = (fixed + own) / 2
        fixed, own = (middle, own) if solve(Cosmology(B0=middle))._solution.adaptive_steps is None else (fixed, middle)

    def failing(self, points):
        is_first = self.guide is None and self.settings == Settings()
        return unguided(self, points) if is_first else [SolverError("no solution")] * len(points)

    monkeypatch.setattr(Neighbours, "solve", failing)
    with pytest.warns(ValidityWarning, match="The derivative in B0 could not be checked"):
        differentiate(Cosmology(B0=fixed), ["B0"])
