"""The published free-form histories, and control points."""

import dataclasses

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit
from support.core import PLANCK

from cosmorec_plugin import Cosmology, History, InputError, SolverError, ValidityWarning, differentiate, solve

Q = [0.1, 0.2, 0.1, -0.2, -0.5, -0.4, 0.3]
PIVOTS = np.linspace(1600 / 3, 1600, 9)
CEILING = 1.09259
KNOTS = [500, 800, 1000, 1200, 1500, 2500]
Z = np.linspace(300, 3000, 271)


@pytest.fixture(scope="module")
def standard():
    return solve(PLANCK)


def test_modrec_gives_the_values_of_its_authors_executable(standard):
    """From class_h0 (Lynch, Knox & Chluba 2024)."""
    z = [600, 1000, 1100, 1550]
    ratio = solve(Cosmology(modrec=Q)).Xe(z) / standard.Xe(z)
    np.testing.assert_allclose(ratio[:3], [1.048779, 0.967485, 0.777167], rtol=5e-5)
    assert ratio[3] == pytest.approx(1.021807, rel=3e-4)


def test_modrec_takes_any_pivots_and_acts_only_between_them(standard):
    """Through three pivots, the spline with the slopes of the parabola is that parabola."""
    q = np.where((Z > 700) & (Z < 1500), 0.3 * (Z - 700) * (1500 - Z) / (200 * 600), 0)
    expected = np.where(q != 0, CEILING * expit(q + logit(np.minimum(standard.Xe(Z) / CEILING, 1))), standard.Xe(Z))
    history = solve(Cosmology(modrec_z=[700, 900, 1500], modrec=[0.3]))
    np.testing.assert_allclose(history.Xe(Z), expected, rtol=1e-4)
    np.testing.assert_allclose(history.Te(Z), standard.Te(Z), rtol=1e-7)


def test_modrec_does_not_ring_at_its_end_pivots(standard):
    z = np.concatenate([pivot + np.linspace(-8, 8, 2001) for pivot in (700, 1500)])
    q = np.maximum(2 * (z - 700) * (1500 - z) / (200 * 600), 0)
    history = solve(Cosmology(modrec_z=[700, 900, 1500], modrec=[2]))
    np.testing.assert_allclose(history.Xe(z), CEILING * expit(q + logit(standard.Xe(z) / CEILING)), rtol=1e-5)


def test_modrec_s_second_form_gives_the_change_at_each_pivot(standard):
    before = standard.Xe(PIVOTS[1:-1])
    change = CEILING * expit(logit(before / CEILING) + Q) - before
    history = solve(Cosmology(modrec_dxe=change))
    np.testing.assert_allclose(history.Xe(PIVOTS[1:-1]) - before, change, rtol=1e-4)
    np.testing.assert_allclose(history.Xe(Z), solve(Cosmology(modrec=Q)).Xe(Z), rtol=1e-5)


def test_x_e_over_modrec_s_ceiling_is_left_alone_with_a_warning():
    helium = Cosmology(YHe=0.4)
    with pytest.warns(ValidityWarning, match="over ModRec's ceiling of 1.12,"):
        history = solve(dataclasses.replace(helium, modrec_z=[1000, 1500, 2500], modrec=[-0.5]))
    z = np.array([1500, 2200, 2300])
    assert history.Xe(z) / solve(helium).Xe(z) == pytest.approx([0.91, 1, 1], abs=0.02)
    np.testing.assert_allclose(history.Xe(z[1:]), solve(helium).Xe(z[1:]), rtol=1e-6)


@pytest.mark.parametrize(("height", "shift"), [(0.3, 40), (0.3, 0), (0, -100), (-0.2, 0.5)])
def test_a_bump_and_a_shift(standard, height, shift):
    history = solve(Cosmology(xe_bump=height, xe_bump_z=900, xe_bump_width=120, xe_shift=shift))
    expected = standard.Xe(Z - shift) * (1 + height * np.exp(-((Z - 900) ** 2) / (2 * 120**2)))
    np.testing.assert_allclose(history.Xe(Z), expected, rtol=3e-5)
    np.testing.assert_allclose(history.Te(Z), standard.Te(Z), rtol=1e-7)


def test_a_narrow_bump_is_not_missed(standard):
    history = solve(Cosmology(xe_bump=0.5, xe_bump_z=1000.3, xe_bump_width=0.2))
    assert history.Xe(1000.3) / standard.Xe(1000.3) == pytest.approx(1.5, rel=1e-4)


def test_they_combine_in_the_stated_order():
    source, z = {"p_ann": 1e-27, "clumping_b": 0.2}, PIVOTS[1:-1]
    controls = {"xe_control_z": PIVOTS, "xe_control": [-0.1] * 7}
    history = solve(Cosmology(**source, **controls, modrec=Q, xe_shift=30, xe_bump=0.1))
    expected = CEILING * expit(Q + logit(solve(Cosmology(**source)).Xe(z - 30) / CEILING))
    expected *= 0.9 * (1 + 0.1 * np.exp(-0.5 * ((z - 940) / 170) ** 2))
    np.testing.assert_allclose(history.Xe(z), expected, rtol=3e-5)


@pytest.mark.parametrize("constant", ["me", "alpha"])
def test_control_points_of_a_constant_are_that_spline_as_a_function(constant):
    values = [0.01, -0.01, 0.02, 0.005]
    spline = CubicSpline(KNOTS, [0, *values, 0], bc_type="clamped")
    given = solve(Cosmology(**{f"{constant}_control_z": KNOTS, f"{constant}_control": values}))
    function = solve(Cosmology(**{f"{constant}_of_z": lambda z: 1 + spline(np.clip(z, KNOTS[0], KNOTS[-1]))}))
    np.testing.assert_allclose(given.Xe(Z), function.Xe(Z), rtol=1e-4)
    assert given.z_star == pytest.approx(function.z_star, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "axis", "step"),
    [("me_control", KNOTS, 1e-3), ("alpha_control", KNOTS, 5e-4), ("xe_control", KNOTS, 1e-2), ("modrec", KNOTS, 1e-2)],
)
def test_a_response_is_one_call_and_agrees_with_differences(name, axis, step):
    def at(values):
        return Cosmology(**{f"{name}_z": axis, name: values})

    response = differentiate(at([0] * 4), [name])
    assert list(response.parameters) == [f"{name}_{i}" for i in (1, 2, 3, 4)]
    for found, shift in zip(response.Xe(Z), step * np.eye(4), strict=True):
        expected = (solve(at(shift)).Xe(Z) - solve(at(-shift)).Xe(Z)) / (2 * step)
        np.testing.assert_allclose(found, expected, atol=3e-3 * np.abs(expected).max())


@pytest.mark.parametrize(("count", "height"), [(20, 0), (60, 0), (3, 0.02)])
def test_a_response_to_the_mass_holds_on_a_fine_grid_and_away_from_zero(count, height):
    knots = np.linspace(500, 2000, count + 2)
    unit = np.eye(count)[index := np.abs(knots[1:-1] - 1100).argmin()]
    found = differentiate(Cosmology(me_control_z=knots, me_control=height * unit), [f"me_control_{index + 1}"]).Xe(Z)
    up, down = (
        solve(Cosmology(me_control_z=knots, me_control=(height + h) * unit), "reference") for h in (5e-4, -5e-4)
    )
    expected = (up.Xe(Z) - down.Xe(Z)) / 1e-3
    np.testing.assert_allclose(found[0], expected, atol=0.01 * np.abs(expected).max())


def test_control_points_beyond_the_tested_range_are_warned_of():
    with pytest.warns(ValidityWarning) as caught:
        solve(Cosmology(alpha_control_z=[20, 100, 400], alpha_control=[0.3]))
    assert any("alpha_control makes the ratio 1.4" in str(each.message) for each in caught)


def test_modrec_s_response_at_its_pivot_is_that_of_the_sigmoid(standard):
    x_e = standard.Xe(PIVOTS[5])
    response = differentiate(PLANCK, ["modrec_5", "modrec_dxe_5", "xe_shift"]).Xe(PIVOTS[5])
    slope = standard.Xe(PIVOTS[5] + 0.5) - standard.Xe(PIVOTS[5] - 0.5)
    assert response == pytest.approx([x_e * (1 - x_e / CEILING), 1, -slope], rel=1e-3)


def test_they_survive_saving(tmp_path):
    cosmology = Cosmology(
        modrec=Q, xe_bump=0.1, xe_shift=5, me_control_z=KNOTS, me_control=[0.01, 0, 0, 0], p_ann=1e-27,
        deposition="galli2013",
    )  # fmt: skip
    (history := solve(cosmology)).save(tmp_path / "history")
    loaded = History.load(tmp_path / "history")
    assert loaded.cosmology == cosmology and loaded.z_star == history.z_star
    np.testing.assert_array_equal(solve(loaded.cosmology).Xe(Z), history.Xe(Z))


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"modrec": [0, *Q, 0]}, InputError, "there are 7 inner points and 9 values"),
        ({"modrec": Q, "modrec_dxe": Q}, InputError, "Give one of them"),
        ({"modrec_z": KNOTS, "modrec": Q}, InputError, "4 inner points and 7 values"),
        ({"me_control": [0.1]}, InputError, "me_control_z"),
        ({"alpha_control_z": KNOTS[::-1], "alpha_control": [0] * 4}, InputError, "alpha_control_z"),
        ({"modrec_dxe": [-0.01] + [0] * 6}, SolverError, "modrec_dxe_1 takes X_e .* between 0 and"),
        ({"modrec_dxe": [0] * 6 + [0.3]}, SolverError, "modrec_dxe_7 takes X_e .* ceiling"),
        ({"xe_bump": -1.5}, SolverError, "must be above -1"),
        ({"me_control_z": KNOTS, "me_control": [0, -2, 0, 0]}, SolverError, "me_control makes the ratio"),
    ],
)
def test_what_has_no_meaning_is_named(values, error, message):
    with pytest.raises(error, match=message):
        solve(Cosmology(**values))


def test_the_derivative_of_a_narrow_bump_at_zero_is_its_shape(standard):
    z = np.linspace(930, 950, 201)
    found = differentiate(Cosmology(xe_bump_width=2), ["xe_bump"]).Xe(z)[0] / standard.Xe(z)
    np.testing.assert_allclose(found, np.exp(-((z - 940) ** 2) / 8), atol=1e-3)
