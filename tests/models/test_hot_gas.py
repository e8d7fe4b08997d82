"""Gas that sources have heated, against collisional equilibrium and the conservation of energy."""

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import simpson
from scipy.optimize import brentq
from support.core import HELIUM, PLANCK, gaussian, hydrogen_density, per_efold

from cosmorec_plugin import Cosmology, Deposition, solve

KELVIN = si.k / si.eV  # in eV
BINDING = {"HI": 13.5984, "HeI": 24.5874, "HeII": 54.4178}  # eV


def held_at(T, since=200):
    """A strong thermostat, in a universe that then expands so slowly that the ions come to equilibrium."""

    def thermostat(z, x_e, T_e):
        return per_efold(z, 1e6 * KELVIN * (T - T_e)) / (1 + ((1 + z) / since) ** 20), 0, 0

    return solve(
        Cosmology(injection=thermostat, hubble=lambda z: PLANCK.H(z) * (1e-5 + 1 / (1 + (50 / (1 + z)) ** 8))), "fast"
    )


@pytest.mark.parametrize(
    ("lower", "upper", "expected"), [("HI", "HII", 15_000), ("HeI", "HeII", 27_470), ("HeII", "HeIII", 73_940)]
)
def test_half_ionization_temperatures(lower, upper, expected):
    """Where Voronov's (1997) ionization equals the case-B recombination of Pequignot et al. (1991) and Hummer & Storey
    (1998). Ours comes from the tables."""

    def excess(T):
        history = held_at(T)
        assert history.Te(10) == pytest.approx(T, rel=1e-3)
        return np.log(history.ion(upper, 10) / history.ion(lower, 10))

    assert brentq(excess, 0.9 * expected, 1.1 * expected, rtol=1e-3) == pytest.approx(expected, rel=5e-3)


def losses(history, z):
    """In eV per hydrogen nucleus and second, from the published fits."""
    T, x_e, T_gamma = history.Te(z), history.Xe(z), PLANCK.TCMB * (1 + z)
    ion, L = (
        {name: history.ion(name, z) for name in ("HI", "HII", "HeI", "HeII", "HeIII")},
        np.minimum(np.log(T / 1e5), 1.6),
    )
    electrons, erg = 1e-6 * hydrogen_density(z) * x_e * history.cosmology.ombh2 / PLANCK.ombh2, 1e-7 / si.eV
    fits = {
        "HI": (6.15e-19, 118352, 0.082, 0.029),
        "HeI": (2.76e-19, 229997, 0.118, 0.029),
        "HeII": (6.22e-19, 473640, -0.223, 0.051),
    }
    lines = erg * sum(ion[name] * C * np.exp(a * L + b * L**2 - T_0 / T) for name, (C, T_0, a, b) in fits.items())
    gaunt = 1.1 + 0.34 * np.exp(-((5.5 - np.log10(T)) ** 2) / 3)
    free_free = erg * 1.43e-27 * np.sqrt(T) * gaunt * (ion["HII"] + ion["HeII"] + 4 * ion["HeIII"])

    def capture(T, binding, thermal):
        t = T / 1e4
        slope = -0.6166 - 0.53 * 0.6703 * t**0.53 / (1 + 0.6703 * t**0.53)
        return 4.309e-13 * t**-0.6166 / (1 + 0.6703 * t**0.53) * (binding + (1.5 + slope) * thermal)

    recombination = ion["HII"] * capture(T, BINDING["HI"], KELVIN * T) + 2 * ion["HeIII"] * capture(
        T / 4, BINDING["HeII"], KELVIN * T
    )
    helium = 1.056 * capture(T, BINDING["HeI"], KELVIN * T)  # Hummer & Storey's over Pequignot's, at 1e4 K
    dielectronic = (
        T**-1.5 * (5.966e-4 * np.exp(-4.556e5 / T) + 1.613e-4 * np.exp(-5.552e5 / T)) * (BINDING["HeI"] + 40.8)
    )
    thomson = si.physical_constants["Thomson cross section"][0]
    return {
        "expansion": 3 * PLANCK.H(z) * KELVIN * T * (1 + HELIUM + x_e),
        "Compton": 16 * thomson * si.sigma * T_gamma**4 / (si.m_e * si.c**2) * x_e * KELVIN * (T - T_gamma),
        "lines": electrons * lines,
        "free-free": electrons * free_free,
        "recombination": electrons * (recombination + ion["HeII"] * (helium + dielectronic)),
    }


def stored_energy(history, z):
    """Heat and ionization, in eV per hydrogen nucleus."""
    ions = history.ion("HII", z) * BINDING["HI"] + history.ion("HeII", z) * BINDING["HeI"]
    ions += history.ion("HeIII", z) * (BINDING["HeI"] + BINDING["HeII"])
    return ions + 1.5 * KELVIN * history.Te(z) * (1 + HELIUM + history.Xe(z))


def energy_balance(history, centre, reach):
    """What is stored and lost within `reach` e-folds of `centre`, and the losses one by one."""
    log_stretch = np.log1p(centre) + np.linspace(-reach, reach, 20001)
    z = np.expm1(log_stretch)
    lost = {name: simpson(power / PLANCK.H(z), x=log_stretch) for name, power in losses(history, z).items()}
    return sum(lost.values()) + stored_energy(history, z[0]) - stored_energy(history, z[-1]), lost


@pytest.mark.parametrize(
    ("centre", "energy", "must_count"),
    [(60, 10, ["lines", "Compton"]), (20, 20, ["lines", "expansion"]), (3, 3000, ["expansion", "lines"])],
)
def test_injected_heat_is_stored_or_radiated(centre, energy, must_count):
    history = solve(Cosmology(injection=lambda z, x_e, T_e: (per_efold(z, energy) * gaussian(z, centre, 0.05), 0, 0)))
    total, lost = energy_balance(history, centre, 0.3)
    assert total == pytest.approx(energy, rel=1e-3)
    assert min(lost[name] for name in must_count) > 2e-3 * energy


@pytest.mark.filterwarnings("ignore:ombh2 = ")
def test_free_free_cooling_counts_in_a_dense_gas():
    """It goes as the density, and Compton cooling does not."""
    dense = 300
    history = solve(
        Cosmology(
            ombh2=dense * PLANCK.ombh2,
            hubble=PLANCK.H,
            injection=lambda z, x_e, T_e: (dense * per_efold(z, 3000) * gaussian(z, 5, 0.02), 0, 0),
        )
    )
    total, lost = energy_balance(history, 4.2, 0.03)
    assert lost["free-free"] > 0.1 * sum(lost.values())
    assert abs(total) < 0.02 * sum(lost.values())


def test_gas_is_followed_past_1e7_k_to_the_present():
    history = solve(Cosmology(injection=lambda z, x_e, T_e: per_efold(z, 2e4) / (1 + z) ** 3))
    assert 1e7 < history.Te(0) < 3e7 and not history.warnings
    assert history.Xe(0) == pytest.approx(1 + 2 * HELIUM, rel=1e-3)
    assert 0 < history.population("2p", 0) < history.ion("HI", 0) < 1e-5


@pytest.mark.parametrize("as_table", [False, True])
def test_injected_energy_ionizes_helium_at_its_threshold(as_table):
    """Near z = 3 the ions do not recombine."""

    def power(z, x_e, T_e):
        return per_efold(z, 1e-4) * gaussian(z, 3, 0.05)

    table = Deposition(z=[0, 10], heat=[0, 0], ionization=[0, 0], excitation=[0, 0], helium_ionization=[1, 1])
    source = (
        {"injection": power, "deposition": table}
        if as_table
        else {"injection": lambda *state: (0, 0, 0, power(*state))}
    )
    assert solve(Cosmology(**source)).ion("HeII", 2) == pytest.approx(1e-4 / BINDING["HeI"], rel=0.01)


def test_injected_energy_strips_helium_and_then_becomes_heat():
    history = solve(Cosmology(injection=lambda z, x_e, T_e: (0, 0, 0, per_efold(z, 8) * gaussian(z, 1, 0.01))))
    assert history.ion("HeIII", 0.9) == pytest.approx(HELIUM, rel=0.02)
    assert energy_balance(history, 1, 0.06)[0] == pytest.approx(8, rel=0.015)  # it omits helium's photons


def test_helium_s_photons_ionize_hydrogen():
    """Just after a burst there are so few protons that nearly each new one stays."""
    history = solve(Cosmology(injection=lambda z, x_e, T_e: (0, 0, 0, per_efold(z, 1) * (30 < z < 30.1) * 310)))
    helium, hydrogen = (np.diff(history.ion(name, [29.99, 29.98]))[0] for name in ("HeI", "HII"))
    assert hydrogen / helium == pytest.approx(0.96, rel=0.1)
