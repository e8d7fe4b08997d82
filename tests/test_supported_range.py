"""The range that the manual states is the one that is tested, and the one outside which there is a warning."""

import re

import camb
import new_physics_sweep
import prior_sweep
import pytest
from support import ROOT

from cosmorec_plugin import Cosmology, InputError, ValidityWarning, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

pytestmark = pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")

MANUAL = (ROOT / "docs/accuracy.md").read_text("utf-8").partition("## Supported range")[2]
STATED = {
    name or "expansion": (float(low), float(high))
    for name, low, high in re.findall(r"^\| (?:`(\w+)`|H at [^|]+) \| (\S+) to (\S+) \|", MANUAL, re.MULTILINE)
}
EDGES = [(name, edge, side) for name, both in STATED.items() for edge, side in zip(both, (-1, 1), strict=True)]


def at(name, value):
    if name == "expansion":
        return Cosmology(hubble=lambda z: value * Cosmology().H(z))
    return Cosmology(**{name: value}, **{"B0": 1} if name == "n_B" else {})


def test_the_sweep_draws_from_the_stated_range_and_gets_no_warning():
    assert {name: STATED[name] for name in prior_sweep.RANGE} == prior_sweep.RANGE and "expansion" in STATED
    assert [point for point in prior_sweep.draw(100, seed=2) if solve(point, "fast").warnings] == []


@pytest.mark.parametrize(("name", "edge", "side"), EDGES)
def test_each_edge_is_solved_well_and_a_step_beyond_it_is_warned_of(name, edge, side):
    history, step = solve(at(name, edge)), side * 0.05 * (abs(edge) or 0.1)
    assert new_physics_sweep.is_physical(history) and new_physics_sweep.distance_from_reference(history) < 3e-4
    assert not STATED.keys() & solve(at(name, edge - step), "fast").warnings
    try:
        beyond = at(name, edge + step)
    except InputError:  # a negative density, say
        assert side < 0 and edge <= 0
    else:
        assert name in solve(beyond, "fast").warnings


@pytest.mark.parametrize("values", [{"ombh2": 0.5}, {"TCMB": 10}, {"nnu": 20}], ids=str)
@pytest.mark.filterwarnings("always")
def test_the_warning_comes_alone_and_inside_a_host(values):
    message = "{} = {}.* is outside the range".format(*next(iter(values.items())))
    with pytest.warns(ValidityWarning, match=message):
        solve(Cosmology(**values))
    with pytest.warns(ValidityWarning, match=message):
        camb.get_background(camb.set_params(H0=140, YHe=0.25, recombination_model=CosmoRecPlugin, **values))


@pytest.mark.filterwarnings("error::cosmorec_plugin.ValidityWarning")
def test_the_trials_of_a_search_for_the_angle_get_no_warning():
    """CAMB starts it at H0 = 10."""
    assert (
        60 < camb.set_params(thetastar=0.010411, ombh2=0.0224, omch2=0.12, recombination_model=CosmoRecPlugin).H0 < 75
    )
