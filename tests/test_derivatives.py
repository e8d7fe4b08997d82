"""`differentiate`, against Richardson's extrapolation of wider differences, and against exact scalings."""

import dataclasses

import numpy as np
import pytest
from support.core import PLANCK

from cosmorec_plugin import Cosmology, InputError, SolverError, differentiate, solve
from cosmorec_plugin.derivatives import _NUMBERS

Z = np.geomspace(1, 6000, 400) - 1


def richardson(cosmology, name, step):
    def difference(h):
        up, down = (solve(dataclasses.replace(cosmology, **{name: getattr(cosmology, name) + x})) for x in (h, -h))
        return np.array([up.Xe(Z) - down.Xe(Z), up.Te(Z) - down.Te(Z)]) / (2 * h)

    return (4 * difference(step / 2) - difference(step)) / 3


@pytest.mark.parametrize(
    ("name", "step"),
    [("ombh2", 1e-4), ("omch2", 2e-3), ("YHe", 2e-3), ("nnu", 0.05), ("TCMB", 1e-3), ("me_ratio", 3e-4)],
)
def test_derivatives_are_within_1e5_of_their_peak(name, step):
    found, (x_e, T_e) = differentiate(PLANCK, [name]), richardson(PLANCK, name, step)
    assert np.abs(found.Xe(Z)[0] - x_e).max() < 1e-5 * np.abs(x_e).max()
    assert np.abs(found.Te(Z)[0] - T_e).max() < 1e-4 * np.abs(T_e).max()


@pytest.mark.parametrize("preset", ["fast", "default", "reference"])
def test_rounding_scatters_x_e_by_less_than_1e10(preset):
    x_e = [solve(Cosmology(ombh2=0.02237 * (1 + 1e-13 * k)), preset).Xe(Z) for k in range(4)]
    assert np.ptp(np.log(x_e), axis=0).max() < 1e-10


def test_every_number_has_one_with_the_parameter_as_the_first_axis():
    found = differentiate(PLANCK, _NUMBERS, "fast")
    assert found.parameters == tuple(_NUMBERS) and found.history.cosmology is PLANCK
    assert found.Xe(Z).shape == found.Te(Z).shape == (len(_NUMBERS), Z.size) and np.isfinite(found.Xe(Z)).all()
    assert found.Xe(1100).shape == found.z_star.shape == found.z_drag.shape == (len(_NUMBERS),)
    inert = [found.parameters.index(name) for name in ("n_B", "decay_fraction", "clumping_f2")]
    assert not found.Xe(Z)[inert].any()


def test_last_scattering_is_at_a_fixed_temperature():
    """With the densities of matter going as TCMB^3, X_e is the same function of TCMB (1 + z)."""
    cosmology = Cosmology(mnu=0)
    found = differentiate(cosmology, ["TCMB", "ombh2", "omch2"])
    weights = [cosmology.TCMB, 3 * cosmology.ombh2, 3 * cosmology.omch2]
    assert weights @ found.z_star == pytest.approx(-1 - found.history.z_star, rel=1e-5)
    assert weights @ found.z_drag == pytest.approx(-1 - found.history.z_drag, rel=1e-5)


def test_at_no_annihilation_it_is_one_sided():
    slope = differentiate(PLANCK, ["p_ann"]).Xe(Z)[0]
    inside = differentiate(Cosmology(p_ann=1e-30), ["p_ann"]).Xe(Z)[0]
    assert slope[Z.searchsorted(200)] > 0 and np.abs(slope - inside).max() < 0.01 * slope.max()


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
