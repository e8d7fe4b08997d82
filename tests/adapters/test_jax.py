"""The JAX function, under each transformation."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.constants import c, e
from support.core import PLANCK

from cosmorec_plugin import Cosmology, InputError, Rates, Source, ValidityWarning, differentiate, solve
from cosmorec_plugin.adapters.jax import recombination

Z = np.geomspace(20, 3000, 40)
GRID = np.geomspace(1, 8001, 400) - 1


@pytest.fixture(autouse=True)
def double_precision():
    jax.config.update("jax_enable_x64", True)


def x_e(values):
    return recombination(Z, ombh2=values[0], me_ratio=values[1], A2s1s_ratio=1.1)[0]


def test_jit_and_vmap_give_the_solvers_numbers():
    values = np.array([[0.02, 1.0], [0.025, 1.05]])
    histories = [solve(Cosmology(ombh2=a, me_ratio=b, A2s1s_ratio=1.1)) for a, b in values]
    np.testing.assert_allclose(jax.jit(jax.vmap(x_e))(values), [each.Xe(Z) for each in histories], rtol=1e-14)
    np.testing.assert_allclose(recombination(Z, "fast")[1], solve(PLANCK, "fast").Te(Z), rtol=1e-14)


def test_forward_and_reverse_mode_agree_with_differentiate():
    point = jnp.array([0.022, 1.02])
    expected = differentiate(Cosmology(ombh2=0.022, me_ratio=1.02, A2s1s_ratio=1.1), ["ombh2", "me_ratio"]).Xe(Z).T
    np.testing.assert_allclose(jax.jit(jax.jacfwd(x_e))(point), expected, rtol=1e-12)
    np.testing.assert_allclose(jax.grad(lambda values: x_e(values).sum())(point), expected.sum(axis=0), rtol=1e-12)


def test_a_traced_expansion_gives_the_derivative_in_the_dark_matter():
    rate, per_omch2 = PLANCK.H(GRID), (Cosmology(omch2=0.12001).H(GRID) - Cosmology(omch2=0.11999).H(GRID)) / 2e-5

    def history(change):
        return recombination(Z, hubble=(GRID, rate + change * per_omch2))[0]

    expected = differentiate(PLANCK, ["omch2"])
    np.testing.assert_allclose(history(0.0), expected.history.Xe(Z), rtol=1e-6)
    for transformation in jax.jacfwd, jax.jacrev:
        found = transformation(history)(0.0)
        assert np.abs(found - expected.Xe(Z)[0]).max() < 1e-4 * np.abs(expected.Xe(Z)).max()


def bumped(centre, width, base=0.0):
    """The gas as a function of the height of a bump in H."""
    grid = np.expm1(np.linspace(0, 9.2, 2500))
    bump, z = np.exp(-0.5 * (np.log((1 + grid) / centre) / width) ** 2), centre * np.geomspace(0.7, 1.1, 25)
    return lambda height: jnp.array(recombination(z, hubble=(grid, PLANCK.H(grid) * (1 + (base + height) * bump))))


@pytest.mark.parametrize("transformation", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("bump", [(1100, 0.1), (1111, 0.03), (1900, 0.03), (300, 0.03), (1100, 0.03, 0.2)], ids=str)
def test_a_narrow_change_of_the_expansion_is_followed(transformation, bump):
    gas = bumped(*bump)
    found, expected = transformation(gas)(0.0), (gas(0.03) - gas(-0.03)) / 0.06
    assert np.abs(found - expected)[0].max() < 0.01 * np.abs(expected[0]).max()


def test_one_that_is_too_narrow_is_warned_of_in_forward_mode():
    with pytest.warns(ValidityWarning, match="narrower than 0.03"):
        jax.jacfwd(bumped(1100, 0.01))(0.0).block_until_ready()


def test_the_gradient_through_a_table_works_under_jit_and_vmap():
    def x_e(scale):
        return recombination(1300.0, hubble=(GRID, scale * PLANCK.H(GRID)))[0]

    scales = np.array([1.0, 1.1])
    expected = [(x_e(each + 1e-3) - x_e(each - 1e-3)) / 2e-3 for each in scales]
    np.testing.assert_allclose(jax.jit(jax.vmap(jax.grad(x_e)))(scales), expected, rtol=1e-3)


def test_a_parameter_of_a_source_is_traced_like_any_number():
    """This source is annihilation, written out."""

    def annihilation(gas, strength):
        return Rates(power=strength * 1e-6 / (1e9 * e) * (gas.rho_dm * c**2) ** 2)  # in cm^3/s/GeV

    def x_e(value):
        return recombination(Z, sources=[Source(annihilation, {"strength": 0.0})], strength=1e-27 * value)[0]

    expected = differentiate(Cosmology(p_ann=1e-27), ["p_ann"])
    np.testing.assert_allclose(jax.jit(x_e)(1.0), expected.history.Xe(Z), rtol=1e-5)
    slope = 1e-27 * expected.Xe(Z)[0]
    np.testing.assert_allclose(jax.jit(jax.jacrev(x_e))(1.0), slope, atol=1e-3 * np.abs(slope).max())
    with pytest.raises(InputError, match="Did you mean 'strength'"):
        recombination(Z, sources=[Source(annihilation, {"strength": 0.0})], strenght=1.0)


def test_the_slope_in_redshift():
    assert jax.grad(lambda z: recombination(z)[1])(3000.0) == pytest.approx(PLANCK.TCMB, rel=1e-5)


def test_a_point_that_cannot_be_solved_is_nan_with_its_cause():
    with pytest.warns(ValidityWarning, match="me_ratio = 3"):
        found = np.asarray(jax.vmap(x_e)(jnp.array([[0.02, 3.0], [0.02, 1.0]])))
    assert np.isnan(found[0]).all() and np.isfinite(found[1]).all()
    with pytest.warns(ValidityWarning, match="ombh2 is not finite"):
        assert np.isnan(jax.grad(lambda values: x_e(values).sum())(jnp.array([np.nan, 1.0]))).all()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"ombh": 0.02}, "Did you mean 'ombh2'"),
        ({"settings": "quick"}, "Unknown preset"),
        ({"p_ann": -1.0}, "p_ann"),
        ({"hubble": (GRID, GRID[1:])}, "of one length"),
    ],
)
def test_a_wrong_set_up_raises_as_it_is_traced(keywords, message):
    with pytest.raises(InputError, match=message):
        jax.jit(lambda YHe: recombination(Z, YHe=YHe, **keywords))(0.25)


def test_a_table_of_h_that_ends_too_soon_is_refused():
    with pytest.raises(InputError, match="must cover"):
        recombination(Z, hubble=(GRID[:300], PLANCK.H(GRID[:300])))
