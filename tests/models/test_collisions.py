"""What collisions among hydrogen's excited levels do to the history, and who has them."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from support.core import PLANCK, hydrogen_density

from cosmorec_plugin import Cosmology, History, differentiate, solve
from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._build import collision_gain
from cosmorec_plugin.atoms._build.collided import CollidedHydrogen, Plasma

Z = np.array([900.0, 800, 700, 500, 300])


def effect(cosmology=PLANCK, settings="default", z=Z):
    without = dataclasses.replace(cosmology, collision_strength=0)
    return solve(cosmology, settings).Xe(z) / solve(without, settings).Xe(z) - 1


def test_they_are_on_by_default_and_have_the_size_of_an_independent_calculation():
    """That resolved l up to n = 580 in a steady-state solver of its own."""
    np.testing.assert_allclose(100 * effect(), [-0.039, -0.090, -0.117, -0.126, -0.132], rtol=0.05)


@pytest.mark.slow
def test_an_atom_of_300_shells_gives_the_published_change(monkeypatch):
    """Chluba, Vasil & Dursi (2010) find -0.088 % near z = 700. The table is filled along the history alone."""
    atom, T, history = CollidedHydrogen(300, has_upper_shells=False), np.geomspace(1500, 3300, 6), solve(PLANCK)
    z = T / PLANCK.TCMB - 1
    plasmas = [Plasma(*each) for each in zip(T, history.Te(z), hydrogen_density(z) * history.Xe(z), strict=True)]
    gains = [np.log(atom.recombination(each) / atom.recombination(each._replace(density=0))) for each in plasmas]
    table = collision_gain.AXES | {"temperature": T, "log_gain": np.tile(np.array(gains)[:, None, None], (1, 9, 5, 1))}
    monkeypatch.setattr(_tables, "collisions", lambda: table)
    assert 100 * effect(z=700.0) == pytest.approx(-0.088, rel=0.1)


def test_they_scale_with_the_constants():
    """If the radiation, density and expansion are rescaled with the atoms, only they differ, by alpha^-3."""
    alpha, me = 1.15, 1.1
    energy = alpha**2 * me
    scaled = Cosmology(
        alpha_ratio=alpha, me_ratio=me, TCMB=2.7255 * energy, ombh2=0.02237 * (alpha * me) ** 3,
        hubble=lambda z: PLANCK.H(z) * alpha**5 * me,
    )  # fmt: skip
    assert effect(scaled)[-1] == pytest.approx(effect(Cosmology(collision_strength=alpha**-3))[-1], rel=0.04)


def test_the_derivative_at_one_is_the_same_from_both_sides():
    below, here, above = (solve(Cosmology(collision_strength=1 + each)).Xe(Z) for each in (-1e-3, 0, 1e-3))
    slope = differentiate(PLANCK, ["collision_strength"]).Xe(Z)[0]
    np.testing.assert_allclose([1e3 * (here - below), 1e3 * (above - here)], [slope, slope], rtol=2e-3)


def saved(cosmology, folder):
    solve(cosmology).save(folder / "history.npz")
    return History.load(folder / "history.npz").cosmology


@pytest.mark.parametrize(
    "sent",
    [lambda x, _: x, lambda x, _: pickle.loads(pickle.dumps(x)), lambda x, _: copy.deepcopy(x), saved],
    ids=["itself", "pickled", "copied", "saved"],
)
def test_cosmorec_s_stand_in_has_them_only_if_they_are_asked_for(sent, tmp_path):
    unasked, asked = (sent(each, tmp_path) for each in (Cosmology(H0=70), Cosmology(H0=70, collision_strength=1)))
    assert not effect(unasked, "cosmorec").any() and solve(unasked, "cosmorec").cosmology.collision_strength == 0
    assert (effect(asked, "cosmorec") < -3e-4).all() and (effect(unasked) < -3e-4).all()


def test_a_cosmology_s_dict_holds_plain_numbers():
    assert type(dataclasses.asdict(PLANCK)["collision_strength"]) is float
