"""The kernels that know no physics, against SciPy and against functions with known derivatives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded
from scipy.sparse import dia_array
from scipy.special import wofz

from cosmorec_plugin._engine.compiled import probes, spline
from cosmorec_plugin._engine.plan.field import voigt_series
from cosmorec_plugin._engine.plan.grid import Focus, make_grid

seeded = settings(derandomize=True, max_examples=40, deadline=None, database=None)


def by_columns(diagonals, lower):
    """From our layout, indexed by row, to LAPACK's and SciPy's, indexed by column."""
    return np.array([np.roll(diagonal, index - lower) for index, diagonal in enumerate(diagonals)])


def as_matrix(diagonals):
    return dia_array((by_columns(diagonals, 2), np.arange(-2, 4)), shape=2 * diagonals.shape[1:])


@seeded
@given(st.floats(-700, 700))
def test_exponential(x):
    assert probes.exponential(x) == pytest.approx(np.exp(x), rel=2e-13, abs=0)


@seeded
@given(st.floats(1e-300, 1e300) | st.floats(0.5, 2))
def test_logarithm(x):
    assert probes.logarithm(x) == pytest.approx(np.log(x), rel=1e-15, abs=0)


@pytest.mark.parametrize("x", [np.nan, np.inf])
def test_the_logarithm_hides_no_failure(x):
    assert np.isnan(probes.logarithm(x))


def test_voigt_profile_matches_the_faddeeva_function():
    a, x = 1e-4, np.concatenate([np.linspace(-12, 12, 1001), [30, -300]])
    wing = np.array([probes.voigt_first_order(voigt_series(), each) for each in x])
    profile = np.exp(-(x**2)) / np.sqrt(np.pi) + a / np.pi * wing
    np.testing.assert_allclose(profile, wofz(x + 1j * a).real / np.sqrt(np.pi), rtol=1e-5)


@pytest.mark.parametrize("order", range(1, 6))
def test_backward_formulas_are_exact_for_polynomials(order):
    times = np.cumsum(np.random.default_rng(order).uniform(0.5, 1.5, order + 1))
    derivative, predictor = probes.backward_weights(times)
    assert derivative @ times[::-1] ** order == pytest.approx(order * times[-1] ** (order - 1))
    assert predictor @ times[-2::-1] ** (order - 1) == pytest.approx(times[-1] ** (order - 1))


@seeded
@given(st.integers(1, 25).map(lambda packs: 8 * packs), st.sampled_from([2, 3]), st.integers(0, 2**32))
def test_banded_solve_matches_scipy(size, lower, seed):
    random = np.random.default_rng(seed)
    diagonals = random.uniform(-1, 1, (2 * lower + 2, size))
    diagonals[lower] += 8
    right = random.normal(size=(2, size))
    expected = solve_banded((lower, lower + 1), by_columns(diagonals, lower)[::-1], right.T).T
    np.testing.assert_allclose(probes.solve_band(diagonals, *right), expected, atol=1e-13)


def test_spline_matches_scipy():
    x = np.cumsum(np.random.default_rng(0).uniform(0.1, 1, 30))
    np.testing.assert_allclose(spline.coefficients(x, np.sin(x)), CubicSpline(x, np.sin(x)).c, atol=1e-12)


def manufactured_error(refinement, speed, diffusion):
    """Solve f - speed f' - (D f')' = source for a known f, on a grid that crowds toward one point."""
    grid = make_grid(np.exp(-1), np.exp(1), 0.04 / refinement, [Focus(np.exp(0.05), 0.01, 0.3 / refinement)])
    x = np.log(grid.frequency)
    f = np.exp(-((x / 0.2) ** 2))
    slope, curvature = -50 * x * f, (2500 * x**2 - 50) * f
    D = diffusion * np.exp(x)
    band = probes.transport_band(np.full_like(x, speed), D / grid.cell, np.ones_like(x))
    band[2] += grid.cell
    source = grid.cell * (f - speed * slope - D * (slope + curvature))
    return np.abs(probes.solve_band(band, source, source)[0] - f).max()


@pytest.mark.parametrize(("speed", "diffusion"), [(1.0, 0.0), (0.0, 0.1), (1.0, 0.1)])
def test_stencils_converge_at_fourth_order(speed, diffusion):
    coarse, fine = (manufactured_error(refinement, speed, diffusion) for refinement in (2, 4))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)


@seeded
@given(st.integers(0, 2**32))
def test_diffusion_conserves_and_dissipates_however_rough_the_conductivity(seed):
    conductivity = 10 ** np.random.default_rng(seed).uniform(-4, 4, 24)
    matrix = as_matrix(probes.transport_band(np.zeros(24), conductivity, np.ones(24))).toarray()
    assert np.abs(matrix.sum(axis=0)).max() < 1e-11
    assert np.linalg.eigvalsh(matrix).min() > -1e-11


def test_advection_loses_only_what_leaves_the_red_end():
    matrix = as_matrix(probes.transport_band(np.ones(24), np.zeros(24), np.ones(24)))
    outflow = matrix.sum(axis=0)
    assert outflow[:4].sum() == pytest.approx(1)
    np.testing.assert_allclose(outflow[4:], 0, atol=1e-15)
