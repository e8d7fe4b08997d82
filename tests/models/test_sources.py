"""A user's Source: against closed forms, and the package's own physics."""

import ctypes
import json
import math
import pickle
import subprocess
import sys
import zipfile

import numba
import numpy as np
import pytest
from scipy import LowLevelCallable
from scipy import constants as si
from scipy.integrate import cumulative_trapezoid
from support.core import HELIUM, PLANCK, gaussian, hydrogen_density, per_efold

from cosmorec_plugin import (
    Cosmology,
    History,
    InputError,
    Rates,
    SolverError,
    Source,
    ValidityWarning,
    differentiate,
    solve,
    solve_many,
    tabulate,
)
from cosmorec_plugin._models import elements

Z = np.geomspace(1, 8000, 300) - 1
STANDARD = solve(PLANCK)
_LOG_A = np.linspace(-25, 0, 50001)
_AGES = cumulative_trapezoid(1 / PLANCK.H(np.expm1(-_LOG_A)), _LOG_A)
C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.POINTER(ctypes.c_double)] * 4, ctypes.c_void_p)


def age(z):
    return np.exp(np.interp(-np.log1p(z), _LOG_A[1:], np.log(_AGES)))


def decay(gas, left, rate, share):
    return Rates(power=share * rate * left * gas.rho_dm * si.c**2, change=(-rate * left,))


def survivors(gas, rate):
    return math.exp(-rate * gas.t)


def decay_in_c(gas, variables, parameters, rates, data):
    rates[0], rates[5] = parameters[1] * parameters[0] * variables[0] * gas[6] * si.c**2, -parameters[0] * variables[0]
    return 0


FUNCTIONS = {"python": decay, "numba": numba.njit(decay), "c": LowLevelCallable(C_FUNCTION(decay_in_c))}


def decaying(kind="numba", rate=1e-15, share=1e-9):
    start = (lambda gas: survivors(gas, rate)) if kind == "c" else survivors
    return Source(FUNCTIONS[kind], {"rate": rate, "share": share}, {"left": start})


def with_source(*arguments, **keywords):
    return solve(Cosmology(sources=[Source(*arguments, **keywords)]))


def is_adaptive(history):
    return history._solution.adaptive_steps is not None


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_each_kind_of_function_gives_the_built_in_decay_on_fixed_steps(kind):
    history = solve(Cosmology(sources=[decaying(kind)]))
    expected = solve(Cosmology(decay_fraction=1e-9, decay_rate=1e-15))
    assert expected.Xe(50) > 10 * STANDARD.Xe(50) and not is_adaptive(history)
    np.testing.assert_allclose(history.Xe(Z), expected.Xe(Z), rtol=1e-4)
    np.testing.assert_allclose(history.Te(Z), expected.Te(Z), rtol=5e-4)
    np.testing.assert_allclose(history.variable("left", Z), np.exp(-1e-15 * age(Z)), atol=1e-4)


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
@pytest.mark.parametrize(
    "physics",
    [
        {"p_ann": 1e-27, "B0": 0.5},
        {"clumping_b": 0.3},
        {"me_power": 0.03, "alpha_ratio": 1.02},
        {"me_of_z": lambda z: 1 + z / 1e5},
        {"deposition": "galli2013"},
        {"injection": lambda z, x_e, T_e: 8e-44 * (1 + z) ** 6, "xe_bump": 0.05},
    ],
    ids="+".join,
)
def test_it_joins_all_other_physics(physics):
    history = solve(Cosmology(sources=[decaying()], **physics))
    expected = solve(Cosmology(decay_fraction=1e-9, decay_rate=1e-15, **physics))
    np.testing.assert_allclose([history.Xe(Z), history.Te(Z)], [expected.Xe(Z), expected.Te(Z)], rtol=5e-4)
    np.testing.assert_allclose(history.variable("left", Z), np.exp(-1e-15 * age(Z)), atol=2e-4)


def test_several_sources_add_up_and_keep_their_own_variables():
    def chain(gas, parent, daughter, slow):
        return Rates(change=(-slow * parent, slow * parent - 2 * slow * daughter))

    other = Source(chain, {"slow": 1e-16}, {"parent": 1.0, "daughter": 0.0})
    half = Source(lambda gas: Rates(power=5e-25 * math.exp(-1e-15 * gas.t) * gas.rho_dm * si.c**2))
    history = solve(Cosmology(sources=[other, decaying(share=5e-10), half]))
    np.testing.assert_allclose(history.Xe(Z), solve(Cosmology(sources=[decaying()])).Xe(Z), rtol=1e-4)
    parent = np.exp(-1e-16 * age(Z))
    np.testing.assert_allclose(history.variable("daughter", Z), parent - parent**2, atol=1e-4)


def test_it_is_shown_the_gas_of_the_history():
    seen = []
    history = with_source(lambda gas: seen.append(gas) or Rates(), breakpoints=[1e5])
    for z in 6000, 2000, 1000, 50:
        gas = min(reversed(seen), key=lambda each: abs(each.z - z))
        ions = {f"x_{name}": history.ion(name, gas.z) for name in ("HI", "HII", "HeI", "HeII", "HeIII")}
        expected = {"x_e": history.Xe(gas.z), "T_e": history.Te(gas.z), "T_gamma": 2.7255 * (1 + gas.z), **ions}
        expected |= {"n_H": hydrogen_density(gas.z), "H": PLANCK.H(gas.z), "t": age(gas.z), "overdensity": 1}
        for name, value in (expected | {"rho_dm": 1.87834e-26 * 0.12 * (1 + gas.z) ** 3}).items():
            assert getattr(gas, name) == pytest.approx(value, rel=3e-3, abs=1e-9 * name.startswith("x_")), name


@pytest.mark.parametrize("breakpoints", [(), [500]], ids=["fixed", "adaptive"])
def test_a_stiff_variable_shares_the_heat_of_the_gas(breakpoints):
    """It is locked to T_e, and has the heat capacity of all the gas's nuclei. That halves what heat does."""

    def partner(gas, T, capacity):
        warming = 1e11 * gas.H * (gas.T_e - T)
        heat = 5e-22 * gas.H * (1 + gas.z) ** 2 - 1.5 * si.k * gas.n_H * capacity * warming
        return Rates(heat=heat, change=(warming - 2 * gas.H * T,))

    def warmed(function, capacity):
        source = Source(function, {"capacity": capacity}, {"T": lambda gas: gas.T_e}, breakpoints)
        return solve(Cosmology(sources=[source]))

    shared, alone = (warmed(partner, each) for each in (1 + HELIUM, 0))
    assert is_adaptive(shared) == bool(breakpoints) and shared._solution.log_a.size < 1000
    np.testing.assert_allclose(shared.variable("T", Z), shared.Te(Z), rtol=1e-5)
    assert alone.Te(0) > 1000 * STANDARD.Te(0)
    assert shared.Te(0) / alone.Te(0) == pytest.approx(0.5, rel=2e-3)


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_variable_is_followed_through_its_own_oscillations(start):
    def spring(gas, x, v):
        return Rates(change=(10 * gas.H * v, 10 * gas.H * (2 - x)))

    history = with_source(spring, variables={"x": start, "v": 0.0})
    phase = 10 * (-np.log1p(Z) + np.log(4e4 / 2.7255))
    np.testing.assert_allclose(history.variable("x", Z), 2 - (2 - start) * np.cos(phase), atol=2e-3)


@pytest.mark.filterwarnings("error::cosmorec_plugin.ValidityWarning")
@pytest.mark.parametrize(("width", "is_told"), [(0.003, False), (1e-4, True)])
def test_a_narrow_burst_is_found_however_weak(width, is_told):
    for centre in 4, 4.05, 4.1:

        def burst(gas, centre=centre):
            shape = gaussian(gas.z, centre, width)
            return Rates(ionization=per_efold(gas.z, 13.5983e-8) * shape, change=(gas.H * shape,))

        history = with_source(burst, variables={"area": 0.0}, breakpoints=[centre] * is_told)
        assert history.variable("area", 3.9) == pytest.approx(1, rel=2e-3)
        assert history.Xe(3.9) - history.Xe(4.2) - STANDARD.Xe(3.9) + STANDARD.Xe(4.2) == pytest.approx(1e-8, rel=0.03)


def test_a_burst_in_a_variable_alone_is_found():
    history = with_source(lambda gas: Rates(change=(gas.H * gaussian(gas.z, 30, 0.003),)), variables={"area": 0.0})
    assert history.variable("area", [40, 20]) == pytest.approx([0, 1], abs=2e-3)


def test_its_parameters_are_numbers_like_any_other():
    points = [Cosmology(sources=[decaying().with_parameters(share=each)]) for each in np.linspace(0, 1e-9, 9)]
    table, histories = tabulate(points, Z, workers=2), solve_many(points, workers=2)
    assert not np.array_equal(table.Xe[1], histories[1].Xe(Z))  # so it ran in a batch
    np.testing.assert_allclose(table.Xe, [each.Xe(Z) for each in histories], rtol=1e-9)
    assert elements.source_parameters(vars(points[0])) == {"rate": 1e-15, "share": 0}
    assert elements.with_number(points[0], "share", 1e-9) == points[-1]
    assert Cosmology(**elements.gathered(Cosmology, {"sources": [decaying()], "share": 0})) == points[0]
    assert pickle.loads(pickle.dumps(decaying("python"))) == decaying("python")


@pytest.mark.parametrize("share", [0, 1e-30, 1e-9])
def test_derivatives_in_its_parameters_are_those_of_the_built_in_decay(share):
    found = differentiate(Cosmology(sources=[decaying(share=share)]), ["share", "rate"]).Xe(Z)
    expected = differentiate(Cosmology(decay_fraction=share, decay_rate=1e-15), ["decay_fraction", "decay_rate"]).Xe(Z)
    assert expected[0].max() > 1e6
    np.testing.assert_allclose(found[0], expected[0], atol=3e-3 * expected[0].max())
    np.testing.assert_allclose(found[1], expected[1], atol=3e-3 * np.abs(expected[1]).max() + 1e3)


def test_stable_dark_matter_has_a_derivative_in_its_rate():
    """While little has decayed, the power is the product of the share and the rate."""
    stable = Cosmology(decay_fraction=1, decay_rate=0)
    np.testing.assert_array_equal(solve(stable).Xe(Z), STANDARD.Xe(Z))
    expected = 1e25 * differentiate(Cosmology(decay_rate=1e-25), ["decay_fraction"]).Xe(Z)
    np.testing.assert_allclose(differentiate(stable, ["decay_rate"]).Xe(Z), expected, atol=1e-3 * expected.max())


def test_a_file_keeps_the_variables_and_none_of_the_code(tmp_path):
    history, path = solve(Cosmology(sources=[decaying("python")], clumping_b=0.1)), tmp_path / "history"
    history.save(path)
    loaded = History.load(path)
    np.testing.assert_array_equal(loaded.variable("left", Z), history.variable("left", Z))
    (source,) = pickle.loads(pickle.dumps(loaded)).cosmology.sources
    assert (source.function, source.parameters) == (None, {"rate": 1e-15, "share": 1e-9})
    with pytest.raises(InputError, match="cannot hold the function of its source decay"):
        solve(loaded.cosmology)
    with pytest.raises(InputError, match=r"Unknown variable 'lift'\. Did you mean 'left'"):
        loaded.variable("lift", 10)
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == path.read_bytes()


def test_a_file_without_sources_has_no_field_that_an_earlier_release_would_refuse(tmp_path):
    STANDARD.save(tmp_path / "history")
    with zipfile.ZipFile(tmp_path / "history") as archive:
        assert "sources" not in json.loads(archive.read("header.json"))["cosmology"]


def test_numba_is_not_imported_unless_it_is_used(tmp_path):
    code = (
        "import sys; from cosmorec_plugin import *; solve(Cosmology(sources=[Source(lambda gas: Rates())], B0=0.1)); "
        "assert 'numba' not in sys.modules; import numba; "
        "solve(Cosmology(sources=[Source(numba.njit(lambda gas: Rates(heat=0)))]))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Source(3), "needs a function"),
        (lambda: Source(lambda: Rates()), "must take the gas"),
        (lambda: Source(decay, {"rate": 1}, {"left": 1}), "source decay must take the gas.*'share'"),
        (lambda: Source(lambda gas: Rates(), {"idle": 1}), "the parameter idle, but no argument"),
        (lambda: Source(decay, {"rate": 1, "share": 1, "left": 1}, {"left": 1}), "left is both"),
        (lambda: Source(decay, {"rate": math.nan, "share": 1}, {"left": 1}), "rate"),
        (lambda: Source(decay, ["rate"]), "must be a dict"),
        (lambda: Source(decay, {"no name": 1}), "need names as in Python"),
        (lambda: Source(decay, {"rate": 1, "share": 1}, {"left": lambda gas, other: 1}), "start of the variable left"),
        (lambda: Source(LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 0))), r"signature int \(\)"),
        (lambda: decaying().with_parameters(shore=1), "Did you mean 'share'"),
        (lambda: Cosmology(sources=decaying()), "must be a list of Source"),
        (lambda: Cosmology(sources=[decaying(), decaying()]), "decay and decay both use the name rate"),
        (lambda: Cosmology(sources=[Source(lambda gas, H0: Rates(), {"H0": 1})]), "H0, which is an input"),
        (lambda: Cosmology(sources=[Source(decay, variables={"left": 1, "rate": 1, "share": 1})] * 5), "at most"),
    ],
)
def test_a_wrong_set_up_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def raises(gas, v):
    if gas.z < 900:
        raise ValueError("too late")
    return Rates(change=(0.0,))


def gives_nan(gas, v):
    return Rates(change=(math.nan if gas.z < 900 else 0.0,))


def takes_power(gas, v):
    return Rates(power=-1e-40 if gas.z < 900 else 0.0, change=(0.0,))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (raises, r"raises, at z = 8\d\d.*T_e = .*v = 2, raised ValueError\('too late'\)"),
        (gives_nan, r"gives_nan returned .*nan.* at z = 8\d\d.*v = 2"),
        (takes_power, r"takes_power returned .*-1e-40.* at z = 8\d\d"),
        (lambda gas, v: Rates(change=(0.0, 0.0)), "<lambda> returned .* a change for each of v"),
        (lambda gas, v: 0.0, "<lambda>.*Rates"),
    ],
)
def test_a_fault_names_the_source_and_the_state(function, message, compiled):
    faulty = Cosmology(sources=[Source(numba.njit(function) if compiled else function, variables={"v": 2})])
    with pytest.raises(InputError, match=message) as alone:
        solve(faulty)
    table = tabulate([faulty, Cosmology(sources=[decaying()])], Z, workers=1)
    assert str(table.errors[0])[:150] == str(alone.value)[:150] and table.errors[1] is None


def test_the_status_of_a_c_function_and_a_faulty_start_are_reported():
    with pytest.raises(InputError, match="returned the status 7 at z = "):
        with_source(LowLevelCallable(C_FUNCTION(lambda *_: 7)))
    with pytest.raises(InputError, match=r"start of the variable v of the source gives_nan.*ZeroDivisionError"):
        with_source(gives_nan, variables={"v": lambda gas: 1 / 0})


@pytest.mark.parametrize("growth", [lambda v: 50 * v, lambda v: 1e5 * v, lambda v: v * v], ids=[*"abc"])
def test_a_variable_that_runs_away_rejects_the_point(growth):
    with pytest.raises(SolverError, match="variable v of the source <lambda> runs away after z = "):
        with_source(lambda gas, v: Rates(change=(gas.H * growth(v),)), variables={"v": 1})


def test_an_exception_before_the_first_step_is_warned_of():
    with pytest.warns(ValidityWarning, match=r"left out of the check.* z = 2\d\d\d\d.*math domain error"):
        with_source(lambda gas: Rates(heat=0 * math.sqrt(2e4 - gas.z)))
