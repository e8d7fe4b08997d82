"""CLASS's .ini files, with the defaults of CLASS 3.4."""

from typing import Any

from ... import constants as c
from ..._base.ini import Ini
from ..._models.expansion import photon_density
from ..host_searches import class_derived, class_hubble_constant
from ..model import COLD_TEMPERATURE, STANDARD_SHARE, USE_HOST, Model, Neutrino

_OTHER_SPECIES = """Omega_dcdmdr omega_dcdmdr Omega_ini_dcdm omega_ini_dcdm Omega_idm omega_idm f_idm N_idr N_dg xi_idr
    Omega_scf"""
_ASK_CLASS = USE_HOST.format("classy")
_DEFAULT_H = 0.6781
_MOST_SPECIES = 20
_BBN_TABLE = "sBBN file"


def read(ini: Ini, overrides: dict[str, float]) -> Model:
    ini.refuse_unless(0.0, _OTHER_SPECIES, _ASK_CLASS)
    _refuse_varying_constants(ini)
    injection = _injection(ini)
    from_bbn = "YHe" not in overrides and ini.get("YHe", str.upper, "BBN") == "BBN"
    helium = {"YHe": "BBN"} | _bbn_table(ini) if from_bbn else {}
    key = ini.one_of("h", "H0", "100*theta_s", "theta_s_100")
    if key in ("h", "H0"):
        model = _background(ini, ini.number(key, _DEFAULT_H, low=1e-3) / (100 if key == "H0" else 1))
    elif "H0" in overrides:
        model = _background(ini, overrides["H0"] / 100)
    else:
        H0 = class_hubble_constant(lambda h: _background(ini, h).cosmology(overrides), ini.number(key), helium)
        model = _background(ini, H0 / 100)
        model.notes.append(f"H0 is from {key}, as CLASS finds it with its own recombination")
    if from_bbn:
        purpose = "YHe = BBN, which is CLASS's default,"
        model.values["YHe"] = class_derived("YHe", model.cosmology(overrides), helium, purpose, "--YHe")
        model.notes.append("YHe is from CLASS's table of BBN")
    model.values |= injection
    return model


def _bbn_table(ini: Ini) -> dict[str, str]:
    key = ini.one_of(_BBN_TABLE, "sBBN_file")
    return {_BBN_TABLE: ini.get(key, str)} if key in ini else {}


def _density(ini: Ini, species: str, h: float, default: float | None = None) -> float:
    """Omega h^2, from omega_x or Omega_x. What CLASS keeps by default is Omega."""
    key = ini.one_of(f"omega_{species}", f"Omega_{species}")
    return ini.number(key, default, low=1e-20 if species == "g" else 0) * (h * h if key[0] == "O" else 1)


def _background(ini: Ini, h: float) -> Model:
    if ini.one_of("T_cmb", "omega_g", "Omega_g") == "T_cmb":
        TCMB = ini.number("T_cmb", 2.7255, low=1e-3)
    else:
        TCMB = (_density(ini, "g", h) / photon_density(1)) ** 0.25
    ombh2, neutrinos = _density(ini, "b", h, 0.0223828 * (h / _DEFAULT_H) ** 2), _massive_species(ini, h, TCMB)
    if ini.one_of("omega_cdm", "Omega_cdm", "omega_m", "Omega_m").endswith("cdm"):
        omch2 = _density(ini, "cdm", h, 0.1201075 * (h / _DEFAULT_H) ** 2)
    else:
        omch2 = _density(ini, "m", h) - ombh2 - sum(each.density(TCMB) for each in neutrinos)
        if omch2 < 0:
            raise ini.error(ini.one_of("omega_m", "Omega_m"), "this is less than the baryons and neutrinos in it")
    values = {"H0": 100 * h, "ombh2": ombh2, "omch2": omch2, "TCMB": TCMB, "omk": ini.number("Omega_k", 0, low=-1e9)}
    values["nnu"] = _total_nnu(ini, h, TCMB, sum(each.share for each in neutrinos))
    if ini.get("YHe", str.upper, "BBN") != "BBN":
        values["YHe"] = ini.number("YHe", high=1)
    return Model(values | _dark_energy(ini), neutrinos)


def _total_nnu(ini: Ini, h: float, TCMB: float, massive: float) -> float:
    key = ini.one_of("N_ur", "Neff", "omega_ur", "Omega_ur")
    if key == "Neff":
        return ini.number(key, low=massive)
    if key == "N_ur":
        return massive + ini.number(key, 3.044)
    return massive + _density(ini, "ur", h) / Neutrino(1, 0).density(TCMB)


def _massive_species(ini: Ini, h: float, TCMB: float) -> list[Neutrino]:
    count = ini.count("N_ncdm", 0, 0, _MOST_SPECIES)
    if not count:
        return []
    ini.refuse_unless(0.0, "ksi_ncdm use_ncdm_psd_files", _ASK_CLASS)
    masses, degeneracies = ini.numbers("m_ncdm", count, 0), ini.numbers("deg_ncdm", count, 1, low=1e-20)
    temperatures = ini.numbers("T_ncdm", count, 0.71611, low=1e-9)
    densities = ini.numbers("omega_ncdm", count, 0)
    for index, fraction in enumerate(ini.numbers("Omega_ncdm", count, 0)):
        if fraction and densities[index]:
            raise ini.error("Omega_ncdm", f"omega_ncdm gives the density of species {index + 1} too; keep one")
        densities[index] += fraction * h * h
    return [_species(*values, TCMB) for values in zip(masses, degeneracies, temperatures, densities, strict=True)]


def _species(mass: float, degeneracy: float, temperature: float, density: float, TCMB: float) -> Neutrino:
    """A density alone sets the mass. Beside a mass, it sets the degeneracy."""
    warmth = temperature / COLD_TEMPERATURE
    species = Neutrino(degeneracy * warmth**4, mass * STANDARD_SHARE**0.25 / warmth)
    if not density:
        return species
    if not mass:
        return Neutrino.from_density(species.share, density, TCMB)
    return Neutrino(species.share * density / species.density(TCMB), species.mass)


def _dark_energy(ini: Ini) -> dict[str, Any]:
    """Of Lambda and the fluid, the one that is not given fills the budget."""
    key = ini.one_of("Omega_fld", "Omega_Lambda")
    amount = ini.number(key, 0, low=-1e9)
    if key == "Omega_fld" and amount == 0:
        return {}
    ini.refuse_unless(("clp",), "fluid_equation_of_state", _ASK_CLASS)
    w, wa = ini.number("w0_fld", -1, low=-1e9), ini.number("wa_fld", 0, low=-1e9)
    if (w, wa) != (-1, 0):
        ini.refuse_unless(0.0, key, f"It asks for both Lambda and a fluid. {_ASK_CLASS}")
    return {"w": w, "wa": wa}


def _refuse_varying_constants(ini: Ini) -> None:
    if ini.get("varying_fundamental_constants", str.lower, "none") != "none":
        ini.refuse_unless(1.0, "varying_alpha varying_me", _ASK_CLASS)


def _refuse_shares(ini: Ini) -> None:
    ini.refuse_unless(("on_the_spot",), "f_eff_type", _ASK_CLASS)
    ini.refuse_unless(("ck_2004",), "chi_type", _ASK_CLASS)


def refuse_deposition(ini: Ini) -> None:
    """Beside a source of ours, on which CLASS would make it act."""
    _refuse_shares(ini)
    if "f_eff_type" in ini:
        ini.refuse_unless(1.0, "f_eff", _ASK_CLASS)


def _injection(ini: Ini) -> dict[str, Any]:
    ini.refuse_unless(0.0, "PBH_evaporation_fraction PBH_accretion_fraction", _ASK_CLASS)
    p_ann, fraction = _annihilation(ini), ini.number("DM_decay_fraction", 0, high=1)
    rate = ini.number("DM_decay_Gamma", 0) if fraction else 0
    if not (p_ann or rate):
        return {}
    _refuse_shares(ini)
    efficiency = ini.number("f_eff", 1) if "f_eff_type" in ini else 1  # CLASS does not read it otherwise
    values: dict[str, Any] = {"decay_fraction": efficiency * fraction, "decay_rate": rate} if rate else {}
    if p_ann:
        ini.refuse_unless(0.0, "DM_annihilation_variation DM_annihilation_f_halo", _ASK_CLASS)
        values["p_ann"] = efficiency * p_ann
    return values | {"deposition": "class"}


def _annihilation(ini: Ini) -> float:
    """In cm^3/s/GeV, from an efficiency in m^3/s/J or from the particle."""
    efficiency = ini.number("DM_annihilation_efficiency", 0) * 1e6 * 1e9 * c.ELECTRON_VOLT
    cross_section = ini.number("DM_annihilation_cross_section", 0)
    if not cross_section:
        return efficiency
    if efficiency:
        raise ini.error("DM_annihilation_cross_section", "DM_annihilation_efficiency gives the same quantity; keep one")
    mass = ini.number("DM_annihilation_mass", low=1e-30, high=1e30)
    return cross_section * ini.number("DM_annihilation_fraction", high=1) ** 2 / mass
