"""Sources and drifts on fixed steps. The same physics on adaptive steps is the peer."""

import dataclasses

import numpy as np
import pytest
from support.core import PLANCK, gaussian, per_efold

from cosmorec_plugin import Cosmology, Deposition, Settings, differentiate, solve, tabulate
from cosmorec_plugin._engine import job
from cosmorec_plugin._engine.solution import EMISSION_COLUMNS
from cosmorec_plugin._engine.steps import blending_weight

pytestmark = pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")

Z = np.geomspace(1, 8000, 500) - 1
POINTS = {"me_control_z": [500, 800, 1100, 1400, 2000], "me_control": [0.01, -0.01, 0.005]}
WEAK = [
    {"p_ann": 1e-26},
    {"decay_fraction": 1e-9, "decay_rate": 1e-15},
    {"B0": 1.0},
    {"me_power": 0.04, "alpha_power": -0.01},
    {"me_power": -0.05, "p_ann": 1e-27, "clumping_b": 0.2},
    POINTS,
    {"p_ann": 1e-27, "deposition": "galli2013"},
    {"p_ann": 1e-27, "deposition": "chluba2010"},
    {"p_ann": 1e-27, "deposition": Deposition(z=[0, 2e4], heat=[0.3, 1], ionization=[0.3, 0], excitation=[0.3, 0])},
    {"injection": lambda z, x_e, T_e: (0, 0, 0, 1e-45 * (1 + z) ** 6 * max(1 - x_e, 0))},
]
STRONG = [
    {"p_ann": 1e-24},
    {"decay_fraction": 1, "decay_rate": 1e-24},
    {"B0": 1, "n_B": 0},
    {"B0": 5},
    {"injection": lambda z, x_e, T_e: (0, 0, per_efold(z, 3) * gaussian(z, 2200, 0.08))},
    {"me_control_z": [1000, 1030, 1060], "me_control": [0.01]},
]
# Per nucleus and e-fold, where only one kind of steps has a process. The first is compared in a thin gas, where it
# counts. The others are zero unless a source excites that atom.
NEGLIGIBLE = {"hydrogen_relayed": 3e-6, "hydrogen_excitations": 1e-11, "helium_excitations": 1e-11}


def on_adaptive_steps(cosmology, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(job, "fixed_stepping", lambda *_: None)
        return solve(cosmology)


def columns_of(name, *histories):
    return [each._solution.at(name, -np.log1p(np.geomspace(200, 7000, 300))) for each in histories]


def test_in_a_thin_gas_helium_s_photons_ionize_hydrogen_on_either_steps(monkeypatch):
    """Helium is still recombining when hydrogen does."""
    thin = Cosmology(ombh2=0.002, omch2=0.5, YHe=0.6, TCMB=4.5, nnu=10)
    fixed, own = solve(thin), on_adaptive_steps(thin, monkeypatch)
    np.testing.assert_allclose([fixed.Xe(Z), tabulate([thin], Z).Xe[0]], [own.Xe(Z)] * 2, rtol=2e-4)
    found, expected = columns_of("hydrogen_relayed", fixed, own)
    assert expected.max() > 1000 * NEGLIGIBLE["hydrogen_relayed"]
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.01 * expected.max())


@pytest.mark.parametrize("physics", WEAK, ids="+".join)
def test_they_give_the_history_of_adaptive_steps(physics, monkeypatch):
    fixed, own = solve(Cosmology(**physics)), on_adaptive_steps(Cosmology(**physics), monkeypatch)
    assert fixed._solution.log_a.size != own._solution.log_a.size
    np.testing.assert_allclose([fixed.Xe(Z), fixed.Te(Z)], [own.Xe(Z), own.Te(Z)], rtol=1e-4)
    np.testing.assert_allclose(*columns_of("ln_hubble", fixed, own), rtol=0, atol=1e-8)
    for name in EMISSION_COLUMNS:
        found, expected = columns_of(name, fixed, own)
        tolerance = max(2e-3 * np.abs(expected).max(), NEGLIGIBLE.get(name, 0))
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("physics", STRONG, ids="+".join)
def test_what_they_cannot_follow_takes_adaptive_steps(physics, monkeypatch):
    expected = on_adaptive_steps(Cosmology(**physics), monkeypatch).Xe(Z)
    np.testing.assert_array_equal(solve(Cosmology(**physics)).Xe(Z), expected)
    np.testing.assert_array_equal(tabulate([Cosmology(**physics), Cosmology(p_ann=1e-27)], Z).Xe[0], expected)


def test_they_run_in_batches_and_give_the_same_warnings():
    points = [Cosmology(**physics, ombh2=density) for physics in WEAK for density in (0.02, 0.025)]
    table, histories = tabulate(points, Z), [solve(point) for point in points]
    assert not np.array_equal(table.Xe[0], histories[0].Xe(Z))
    np.testing.assert_allclose(table.Xe, [each.Xe(Z) for each in histories], rtol=1e-9)
    np.testing.assert_allclose(table.z_star, [each.z_star for each in histories], rtol=1e-9)
    assert [sorted(each or ()) for each in table.warnings] == [sorted(each.warnings) for each in histories]


@pytest.mark.parametrize("physics", WEAK[:4], ids="+".join)
@pytest.mark.parametrize("name", [None, "ombh2", "TCMB"])
def test_x_e_is_smooth_in_every_parameter(physics, name):
    cosmology, name = Cosmology(**physics), name or next(iter(physics))
    changes = np.linspace(-1, 1, 21)
    points = [
        dataclasses.replace(cosmology, **{name: getattr(cosmology, name) * (1 + 2e-4 * each)}) for each in changes
    ]
    curves = np.log([solve(point).Xe(Z) for point in points])
    smooth = np.vander(changes, 6) @ np.polyfit(changes, curves, 5)
    assert np.abs(curves - smooth).max() < 1e-9


@pytest.mark.parametrize(("physics", "idle"), [({}, "H0 w wa omk nnu mnu omch2"), ({"p_ann": 1e-27}, "w H0")])
def test_a_number_that_cannot_act_costs_no_solve(physics, idle):
    calls = []

    def hubble(z):
        calls.append(z)
        return PLANCK.H(z)

    cosmology = Cosmology(hubble=hubble, **physics)
    assert not differentiate(cosmology, idle.split()).Xe(Z).any() and len(calls) == 1
    assert differentiate(cosmology, ["omch2"]).Xe(Z).any() == bool(physics)


def test_a_derivative_on_adaptive_steps_does_not_ripple():
    def x_e(p_ann):
        return solve(Cosmology(p_ann=p_ann, deposition="galli2013"), "reference").Xe(Z)

    found = differentiate(Cosmology(p_ann=1e-27, deposition="galli2013"), ["p_ann"]).Xe(Z)[0]
    expected = (8 * (x_e(1.2e-27) - x_e(0.8e-27)) - x_e(1.4e-27) + x_e(0.6e-27)) / 2.4e-27
    np.testing.assert_allclose(found, expected, atol=0.01 * np.abs(expected).max())


@pytest.mark.parametrize(("split", "p_ann", "step"), [("galli2013", 1e-27, 2e-28), ("chluba2010", 0, 1e-29)])
def test_a_trace_of_ionized_helium_does_not_spoil_a_derivative(split, p_ann, step):
    def x_e(steps):
        return solve(dataclasses.replace(point, p_ann=p_ann + steps * step), "reference").Xe(z)

    point, z = Cosmology(ombh2=0.0222, p_ann=p_ann, deposition=split), np.linspace(100, 2000, 400)
    expected = (-2.5 * x_e(1) + 4 * x_e(2) - 1.5 * x_e(3) if p_ann == 0 else (x_e(1) - x_e(-1)) / 2) / step
    np.testing.assert_allclose(differentiate(point, ["p_ann"]).Xe(z)[0], expected, atol=0.02 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("name", "weak", "strong", "others"),
    [("B0", 1, 4, {}), ("p_ann", 1e-26, 1e-25, {}), ("p_ann", 1e-27, 1e-25, {"deposition": "galli2013"})],
)
@pytest.mark.parametrize("edge", [0, 1], ids=["blending starts", "blending ends"])
def test_x_e_does_not_jump_where_the_kind_of_steps_changes(name, weak, strong, others, edge):
    def is_before_the_edge(value):
        attempt = job.Job(Cosmology(**{name: value}, **others), Settings())
        job.run(attempt.zones)
        weight = blending_weight(attempt.zones[0].strength)
        return weight < 1 if edge else weight == 0

    assert is_before_the_edge(weak) and not is_before_the_edge(strong)
    while strong / weak > 1 + 1e-9:
        middle = (weak + strong) / 2
        weak, strong = (middle, strong) if is_before_the_edge(middle) else (weak, middle)
    before, after = (solve(Cosmology(**{name: value}, **others)).Xe(Z) for value in (weak, strong))
    np.testing.assert_allclose(before, after, rtol=1e-6)


@pytest.mark.parametrize("physics", [{"B0": 1e-8}, {"p_ann": 1e-40}, {"p_ann": 1e-40, "deposition": "galli2013"}])
def test_a_source_of_no_strength_leaves_the_radiation_alone(physics):
    frequencies = np.geomspace(1e9, 3e12, 600)
    expected = solve(PLANCK).radiation(frequencies)
    np.testing.assert_allclose(solve(Cosmology(**physics)).radiation(frequencies), expected, rtol=0, atol=1e-5)


def test_a_derivative_holds_where_the_kind_of_steps_changes():
    fixed, own = 1.0, 4.9
    while own - fixed > 1e-7:
        middle = (fixed + own) / 2
        fixed, own = (middle, own) if solve(Cosmology(B0=middle))._solution.adaptive_steps is None else (fixed, middle)
    assert 1 < fixed < 4.8
    expected = (solve(Cosmology(B0=fixed + 0.05)).z_star - solve(Cosmology(B0=fixed - 0.05)).z_star) / 0.1
    assert differentiate(Cosmology(B0=fixed), ["B0"]).z_star[0] == pytest.approx(expected, rel=0.01)


def test_heat_from_before_the_first_step_is_warned_of_in_a_batch_too():
    early = Cosmology(decay_fraction=0.2, decay_rate=1e-8)
    table = tabulate([early, Cosmology(decay_fraction=1e-5, decay_rate=1e-9)], Z)
    assert list(table.warnings[0]) == list(solve(early).warnings) == ["distortion"]
    np.testing.assert_allclose(table.Xe[0], solve(early).Xe(Z), rtol=1e-9)
