"""The recombination radiation, against theory and published figures."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from scipy import constants as si
from support import ROOT
from support.core import HELIUM, PLANCK, changed, gaussian, hydrogen_density, per_efold

from cosmorec_plugin import Cosmology, History, InputError, ValidityWarning, differentiate, solve
from cosmorec_plugin._engine.solution import EMISSION_COLUMNS, Solution
from cosmorec_plugin._results.radiation import Radiation, propagation
from cosmorec_plugin._results.radiation.cascades import Cascades
from cosmorec_plugin._results.radiation.emitters import Emitters, shipped
from cosmorec_plugin._results.radiation.gas import gas_of
from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._build import radiation as tables
from cosmorec_plugin.atoms._build.cascade import WholeHelium, WholeHydrogen
from cosmorec_plugin.atoms._build.shine import Bins, continuum_photons, line_photons

NU = np.geomspace(1e8, 3e12, 1000)
LYMAN_ALPHA = 2.46607e15  # Hz
WIDE = Bins(1e2, 0.02, 1700)


@pytest.fixture(scope="module")
def history():
    return solve(PLANCK)


def photons(intensity, frequency=NU):
    """For each hydrogen nucleus."""
    per_log = 4 * np.pi * 1e-26 * intensity / (si.h * si.c * hydrogen_density(0))
    return np.sum((per_log[1:] + per_log[:-1]) / 2 * np.diff(np.log(frequency)))


def test_the_number_of_photons_is_the_published_one(history):
    """About 6.1 for each hydrogen nucleus (Chluba & Ali-Haimoud 2016), of which 5 are hydrogen's own."""
    assert photons(history.radiation(NU)) == pytest.approx(6.15, abs=0.15)
    alone = Cosmology(YHe=0, ombh2=PLANCK.ombh2 * (1 - PLANCK.YHe))
    assert photons(solve(alone).radiation(NU)) == pytest.approx(5.0, abs=0.15)


def test_helium_s_feedback_adds_the_published_photons(history):
    """Each nucleus gives 12 to 14 in all, and without feedback under 10 (Chluba & Sunyaev 2010)."""
    alone = Cosmology(YHe=0, ombh2=PLANCK.ombh2 * (1 - PLANCK.YHe))
    assert 12 < photons(history.radiation(NU) - solve(alone).radiation(NU)) / HELIUM < 14.5


def test_lyman_and_balmer_alpha_peak_where_hydrogen_recombines(history):
    intensity = history.radiation(NU, "HI")
    assert LYMAN_ALPHA / NU[np.argmax(intensity * (NU > 1e12))] == pytest.approx(1400, abs=40)
    assert 5 / 27 * LYMAN_ALPHA / NU[intensity.argmax()] == pytest.approx(1350, abs=60)


def test_the_parts_add_up(history):
    parts = [history.radiation(NU, part) for part in ("HI", "HeI", "HeII")]
    assert all(photons(each) > 0.1 for each in parts)
    np.testing.assert_allclose(sum(parts), history.radiation(NU), rtol=1e-12)
    assert history.radiation(3e11) == history.radiation([[3e11]])[0, 0] and isinstance(history.radiation(3e11), float)


@pytest.mark.parametrize("T", [300.0, 3000, 20000])
def test_each_recombination_gives_one_free_bound_photon(T):
    state, leaving = WholeHydrogen(25).steady(T, T * np.array([0.3, 1, 3]))
    np.testing.assert_allclose(continuum_photons(state, T, WIDE).sum(axis=1)[:3], leaving.sum(axis=1)[:3], rtol=1e-4)


@pytest.mark.parametrize("atom", [WholeHydrogen(12), WholeHelium(12)], ids=["H", "He"])
def test_atoms_in_equilibrium_do_not_shine(atom):
    """Saha's populations, and then a hundredth more."""
    T = 5000.0
    state, _ = atom.steady(T, np.array([T]) if isinstance(atom, WholeHydrogen) else [])
    thermal = (2 * np.pi * si.m_e * si.k * T / si.h**2) ** 1.5
    saha = np.exp(si.h * state.binding / (si.k * T)) / (state.saha_weight * thermal)
    strengths = np.random.default_rng(0).random(state.transitions.shape[:2])
    shares = np.outer(saha, [1, 1.01])[:, None]
    transitions = (strengths + strengths.T)[..., None] * saha[:, None, None] * np.ones(2)
    transitions[0, :, 1] *= 1.01
    state = state._replace(
        transitions=transitions, ionization=state.capture[..., None] * shares, electrons=np.full(2, T)
    )
    for emitted in line_photons(state, T, WIDE), continuum_photons(state, T, WIDE):
        assert np.abs(emitted[0]).sum() < 1e-4 * np.abs(emitted[1]).sum() > 0


def test_a_gas_with_no_net_recombination_does_not_shine(history):
    """Captures go on, thousands for each atom."""
    solution = history._solution
    still = {name: 0 * solution.log_a for name in (*EMISSION_COLUMNS, "ln_te_ratio") if name != "hydrogen_captures"}
    radiation = Radiation(PLANCK, history.settings, Solution(solution.log_a, {**solution.columns, **still}))
    assert np.abs(radiation.intensity(NU, None)).max() < 1e-12


def test_every_atom_comes_down_once(history):
    rates = gas_of(PLANCK, history._solution, shipped(False).axes).rates
    assert rates["hydrogen_descents"].sum() == pytest.approx(1 - history.Xe(0), rel=1e-4)
    assert [rates[f"helium{ion}_descents"].sum() for ion in ("", "_ii")] == pytest.approx([HELIUM] * 2, rel=1e-3)
    assert rates["hydrogen_from_2s"].sum() == pytest.approx(0.57, abs=0.01)  # Chluba & Sunyaev (2006)


@pytest.mark.parametrize("mass", [0.8, 1.3])
def test_a_heavier_electron_with_a_denser_faster_universe_gives_the_same_photons(history, mass):
    """All rates then scale alike (Sekiguchi & Takahashi 2021). Only the nuclei's Doppler widths do not."""
    scaled = Cosmology(me_ratio=mass, hubble=lambda z: mass * PLANCK.H(np.maximum((1 + z) / mass - 1, 0)))
    error = np.abs(solve(scaled).radiation(NU) / history.radiation(NU) - 1)
    assert np.median(error) < 5e-4 and error.max() < 0.012


def test_constants_that_drift_only_after_recombination_change_little(history):
    late = solve(Cosmology(me_of_z=lambda z: 1.15 + 0.05 * np.tanh((z - 50) / 10)))
    np.testing.assert_allclose(late.radiation(NU), solve(Cosmology(me_ratio=1.2)).radiation(NU), rtol=3e-3)


def test_an_observer_at_another_time_sees_it_redshifted(history):
    later = Cosmology(
        TCMB=PLANCK.TCMB / 2, ombh2=PLANCK.ombh2 / 8, hubble=lambda z: PLANCK.H(np.maximum((1 + z) / 2 - 1, 0))
    )
    np.testing.assert_allclose(solve(later).radiation(NU[100:] / 2), history.radiation(NU[100:]) / 8, rtol=3e-3)


def test_clumps_shine_as_their_zones_do():
    """Without helium, whose photons cross many clumps before they are absorbed."""
    zones = [
        solve(Cosmology(YHe=0, ombh2=density * PLANCK.ombh2, hubble=PLANCK.H)).radiation(NU) for density in (0.5, 1.5)
    ]
    found, band = solve(Cosmology(YHe=0, zones=[(0.5, 0.5), (1.5, 0.5)])).radiation(NU), NU > 1e9
    np.testing.assert_allclose(found[band], np.mean(zones, axis=0)[band], rtol=5e-3)


@pytest.mark.parametrize(("z", "channel"), [(400, 1), (400, 2), (160, 1)])
def test_each_extra_ionization_shines(history, z, channel):
    """In cold gas, half or so of the recombinations pass through Balmer alpha. An excitation gives no such photon."""

    def burst(at, x_e, T_e):
        return np.eye(3)[channel] * per_efold(at, 0.1 * 13.6) * gaussian(at, z, 0.02)

    line = 5 / 27 * LYMAN_ALPHA / (1 + z)
    nu = np.geomspace(0.85 * line, min(1.3 * line, 3.3e12), 200)
    extra = photons(solve(Cosmology(injection=burst)).radiation(nu) - history.radiation(nu), nu)
    assert 0.035 < extra < 0.07 if channel == 1 else abs(extra) < 0.012


def test_a_sharp_lyman_alpha_has_as_many_photons_as_the_field(history):
    sharp = Radiation(PLANCK, history.settings, dataclasses.replace(history._solution, spectrum=None))
    assert photons(sharp.intensity(NU, "HI")) == pytest.approx(photons(history.radiation(NU, "HI")), abs=0.01)
    assert np.abs(sharp.intensity(NU, "HI") / history.radiation(NU, "HI") - 1).max() > 0.03


def test_free_free_absorption_follows_kramers(history):
    """With the classical Gaunt factor."""
    solution, x = history._solution, si.h * 1e7 / (si.k * PLANCK.TCMB)
    z = np.geomspace(700, 1350, 2000)
    T, ions = history.Te(z), hydrogen_density(z) * history.Xe(z) / 1e6
    gaunt = np.sqrt(3) / np.pi * np.log(4 / (np.exp(2.5 * np.euler_gamma) * x * np.sqrt(157887 / T)))
    per_cm = 3.692e8 * T**-0.5 * ions**2 * (1e7 * (1 + z)) ** -3 * x * gaunt
    expected = np.sum(per_cm * 100 * si.c / PLANCK.H(z)) * np.log(z[1] / z[0])
    axes = shipped(False).axes
    depth = gas_of(PLANCK, solution, axes).free_free
    depth = np.interp(
        np.log(1351 * PLANCK.TCMB), axes.ln_temperature[: depth.size][::-1], propagation.still_ahead(depth)[::-1]
    )
    found = propagation.free_free_depth(np.array([x]), np.array([depth]), np.log([3400.0]))
    assert found[0, 0] == pytest.approx(expected, rel=0.03)


def test_free_free_absorption_dims_the_lowest_frequencies(history, monkeypatch):
    dimmed = history.radiation([1e8, 1e10])
    monkeypatch.setattr(propagation, "free_free_depth", lambda x, depth, _: np.zeros((depth.size, x.size)))
    ratio = dimmed / solve(PLANCK).radiation([1e8, 1e10])
    assert 0.7 < ratio[0] < 0.85 and ratio[1] == pytest.approx(1, abs=1e-3)


def test_electron_scattering_spreads_and_moves_a_line_as_kompaneets_says():
    table = dict(_tables.radiation())
    table["hydrogen"] = np.zeros_like(table["hydrogen"]) + (np.arange(table["frequency"].size) == 1700)
    cascades, y = Cascades(table), 5e-4
    axes, gas = cascades.axes, gas_of(PLANCK, solve(PLANCK)._solution, cascades.axes)
    rates = np.exp(-0.5 * ((axes.ln_temperature[: gas.time.size] - np.log(8000)) / 0.03) ** 2)[None]
    moments = []
    for amount in 0, y:
        later = gas._replace(compton_y=amount * (np.arange(gas.time.size) == 600), free_free=0 * gas.time)
        line = propagation.observed(cascades, cascades.hydrogen, rates, later)
        mean = np.average(np.log(axes.x), weights=line)
        moments.append([line.sum(), mean, np.average((np.log(axes.x) - mean) ** 2, weights=line)])
    x = np.exp(moments[0][1])
    assert np.subtract(*moments[::-1]) == pytest.approx([0, y * (3 - x / np.tanh(x / 2)), 2 * y], rel=0.04, abs=1e-6)


def test_lines_that_absorb_helium_s_photons_move_them_to_lyman_alpha(history):
    """He I's line from z = 4300 meets Lyman beta at z = 2500, where that is thick."""
    resonant = solve(PLANCK, changed(radiation_line_feedback=True))
    assert resonant.radiation(1.17e12, "HeI") < 0.1 * history.radiation(1.17e12, "HeI")
    hard = NU > 7e11
    assert photons(resonant.radiation(NU[hard]), NU[hard]) == pytest.approx(
        photons(history.radiation(NU[hard]), NU[hard]), rel=0.01
    )


def small_emitters(step, temperatures):
    bins, hydrogen, helium = Bins(1e8, step, round(17.6 / step)), WholeHydrogen(12), WholeHelium(10)
    T = tables.temperatures(temperatures)
    rows = [tables.hydrogen_row(hydrogen, each, bins) for each in T]
    descents = np.array(
        [tables.with_upper_exits(row["hydrogen"], each, 12, bins) for row, each in zip(rows, T, strict=True)]
    )
    warm = [
        tables.helium_row(helium, *each, bins)["helium"] for each in zip(T[T > 1200], descents[T > 1200], strict=True)
    ]
    axes = {
        "temperature": T,
        "helium_temperature": T[T > 1200],
        "log_ratio": tables.LOG_RATIO,
        "frequency": bins.centres,
    }
    arrays = {"hydrogen": descents, "helium": np.array(warm), "warming": np.array([row["warming"] for row in rows])}
    return Emitters(axes | arrays)


@pytest.mark.slow
def test_finer_steps_and_bins_change_little(history):
    """With a small atom, whose lines stand out more. It has none under 3 GHz."""
    nu, finer = NU[NU > 4e9], solve(PLANCK, changed(step=0.005, late_step=0.07))
    usual = Radiation(PLANCK, history.settings, history._solution, small_emitters(0.01, 24))
    fine = Radiation(PLANCK, finer.settings, finer._solution, small_emitters(0.005, 47))
    np.testing.assert_allclose(usual.intensity(nu, None), fine.intensity(nu, None), rtol=3e-3)


def test_derivatives_agree_with_wide_differences():
    names = ["ombh2", "YHe", "TCMB", "me_ratio", "omch2"]
    found = differentiate(PLANCK, names).radiation(NU)
    for name, slope in zip(names, found, strict=True):
        step = 2e-3 * getattr(PLANCK, name)
        up, down = (solve(Cosmology(**{name: getattr(PLANCK, name) + h})).radiation(NU) for h in (step, -step))
        np.testing.assert_allclose(slope, (up - down) / (2 * step), atol=5e-3 * np.abs(slope).max())


def test_a_saved_history_keeps_it(tmp_path):
    history = solve(Cosmology(injection=lambda z, x_e, T_e: 1e-43 * (1 + z) ** 6, me_of_z=lambda z: 1 + z / 1e6))
    history.save(tmp_path / "history")
    np.testing.assert_array_equal(History.load(tmp_path / "history").radiation(NU), history.radiation(NU))


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_an_older_history_says_why_it_has_none(release):
    with pytest.raises(InputError, match=r"release before 1\.2.*Solve it again"):
        History.load(ROOT / "tests" / "promises" / "released" / release / "history.npz").radiation(1e11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((300.0,), "in Hz, and not in GHz"),
        (([1e9, 1e13],), r"1e\+13 is outside"),
        ((1e7,), "outside the radiation's range"),
        ((np.nan,), "frequency"),
        ((1e11, "H"), "Unknown part 'H'"),
    ],
)
def test_a_wrong_request_is_named(history, arguments, message):
    with pytest.raises(InputError, match=message):
        history.radiation(*arguments)


@pytest.mark.parametrize(
    "change",
    [{"xe_shift": 5}, {"modrec": [0.1] * 7}, {"xe_change": lambda z: 0 * z}],
    ids=lambda each: next(iter(each)),
)
def test_a_free_form_history_has_none(change):
    with pytest.raises(InputError, match=f"no recombination radiation with {next(iter(change))}"):
        solve(Cosmology(**change)).radiation(1e11)


def test_gas_that_is_heated_early_is_warned_of():
    with pytest.warns(ValidityWarning, match="cycles of ionization and capture"):
        solve(Cosmology(injection=lambda z, x_e, T_e: (per_efold(z, 5e3) * gaussian(z, 3000, 0.2), 0, 0))).radiation(NU)


def test_a_jump_of_the_constants_is_warned_of():
    history = solve(Cosmology(me_of_z=lambda z: 1 + 0.05 * np.tanh((1300 - z) / 3)))
    with pytest.warns(ValidityWarning, match="Lyman alpha is poorly resolved"):
        history.radiation(NU)


def test_free_free_absorption_goes_as_the_mean_square_of_the_density():
    """Before helium recombines, where every zone is fully ionized."""
    clumpy, axes = Cosmology(zones=[(0.5, 0.5), (1.5, 0.5)]), shipped(False).axes
    found, smooth = (gas_of(each, solve(each)._solution, axes).free_free for each in (clumpy, PLANCK))
    early = np.abs(axes.ln_temperature[: found.size] - np.log(11500)).argmin()
    assert found[early] / smooth[early] == pytest.approx(1.25, rel=1e-3)


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
def test_with_no_two_photon_decay_each_atom_gives_a_lyman_alpha_photon():
    history, nu = solve(Cosmology(A2s1s_ratio=0, YHe=0)), np.geomspace(1.2e12, 3.3e12, 400)
    assert photons(history.radiation(nu), nu) * (1 - PLANCK.YHe) == pytest.approx(1, abs=0.03)


def test_a_solve_loads_none_of_it():
    code = (
        "import sys, cosmorec_plugin as p; p.solve(p.Cosmology()).z_star;"
        "print(any('radiation' in name for name in sys.modules), p.atoms._tables.radiation.cache_info().currsize)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "0"]
