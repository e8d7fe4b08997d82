"""Reading CAMB's, CLASS's and CosmoRec's files. The live hosts say what a file means."""

import codecs
import dataclasses
import sys

import camb
import numpy as np
import pytest
from support.files import CAMB, CLASS, COSMOREC, text

from cosmorec_plugin import Cosmology, InputError, SolverError
from cosmorec_plugin import constants as c
from cosmorec_plugin._parameter_files.formats import read_parameters

Z = np.array([0, 0.5, 3, 30, 300, 1100, 3000, 15000])
PER_MEGAPARSEC = c.SPEED_OF_LIGHT / c.MEGAPARSEC


def assert_like_camb(cosmology, parameters):
    background = camb.get_background(parameters, no_thermo=True)
    np.testing.assert_allclose(cosmology.H(Z), background.h_of_z(Z) * PER_MEGAPARSEC, rtol=1e-5)
    assert (cosmology.ombh2, cosmology.YHe, cosmology.TCMB) == (parameters.ombh2, parameters.YHe, parameters.TCMB)


TWO_STATES = {"nu_mass_eigenstates": 2, "massive_neutrinos": "2 1", "nu_mass_fractions": "0.2 0.8", "omnuh2": 0.005}
CAMB_CHANGES = {
    "one_massive": {},
    "defaults": {"temp_cmb": None, "helium_fraction": None},
    "heavy": {"omnuh2": 0.01},
    "no_mass": {"omnuh2": 0},
    "no_massive": {"omnuh2": 0, "massive_neutrinos": 0, "massless_neutrinos": 3.5},
    "three_massive": {"omnuh2": 0.004, "massive_neutrinos": 3, "massless_neutrinos": 0.044},
    "shared_excess": {"omnuh2": 0.004, "massless_neutrinos": 2.9},
    "two_states": TWO_STATES | {"massless_neutrinos": 0.044},
    "degeneracies": TWO_STATES | {"share_delta_neff": "F", "nu_mass_degeneracies": "2.03 0.4"},
    "curved_and_hot": {"omk": -0.05, "temp_cmb": 3.1, "dark_energy_model": "PPF", "w": -0.9, "wa": -0.3},
    "thetastar": {"hubble": None, "thetastar": 0.01041, "w": -0.9},
    "cosmomc_theta": {"hubble": None, "cosmomc_theta": 0.0104, "omnuh2": 0},
}


@pytest.mark.parametrize("name", CAMB_CHANGES)
def test_a_camb_file_means_what_it_does_to_camb(read, tmp_path, name):
    cosmology = read(CAMB | CAMB_CHANGES[name]).cosmology
    assert_like_camb(cosmology, camb.read_ini(str(tmp_path / "p.ini")))


@pytest.mark.parametrize("mnu", [0, 0.06])
def test_a_file_that_camb_wrote_gives_back_its_parameters(tmp_path, mnu):
    expected = Cosmology(mnu=mnu)
    names = ("H0", "ombh2", "omch2", "YHe", "nnu", "mnu")
    camb.set_params(**{name: getattr(expected, name) for name in names}).write_ini(str(tmp_path / "p.ini"))
    cosmology = read_parameters(tmp_path / "p.ini", {}).cosmology
    assert cosmology.mnu == pytest.approx(mnu, rel=1e-4)
    assert dataclasses.replace(cosmology, mnu=mnu, nnu=round(cosmology.nnu, 12)) == expected


def test_default_and_include_work_as_in_camb(read, tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "all.ini").write_text(text(CAMB | {"ombh2": None}) + "DEFAULT(deeper.ini)\n")
    (tmp_path / "base" / "deeper.ini").write_text("ombh2 = 0.03\nhubble = 40\n")
    (tmp_path / "second.ini").write_text("hubble = 50\nw = -0.8\n")
    (tmp_path / "matter.ini").write_text("omch2 = 0.2\n")
    parameters = read("DEFAULT(base/all.ini)\nDEFAULT(second.ini)\nINCLUDE(matter.ini)\nomk = 0.01\nEND\nwa = 0.1\n")
    assert_like_camb(parameters.cosmology, camb.read_ini(str(tmp_path / "p.ini")))
    assert "lines passed over: p.ini:6" in parameters.notes
    with pytest.raises(InputError, match=r"matter.ini, line 1.*omch2 is repeated.*p.ini, line 2"):
        read("INCLUDE(matter.ini)\nomch2 = 0.1\n")


CLASS_CHANGES = {
    "massless": {},
    "defaults": dict.fromkeys(CLASS) | {"recombination": "HyRec"},
    "default_densities": {"h": 0.75, "omega_b": None, "omega_cdm": None},
    "fractions": {"h": None, "H0": 60, "omega_b": None, "Omega_b": 0.05, "omega_cdm": None, "Omega_cdm": 0.3},
    "planck": {"N_ur": 2.0328, "N_ncdm": 1, "m_ncdm": 0.06, "YHe": "BBN"},
    "total_matter": {"omega_cdm": None, "Omega_m": 0.3, "N_ncdm": 1, "m_ncdm": 0.5, "deg_ncdm": 3, "N_ur": 0.00641},
    "total_nnu": {"Neff": 3.5, "N_ncdm": 2, "m_ncdm": "0.05, 1.5", "T_ncdm": "0.71611,0.5", "YHe": None},
    "densities": {"N_ncdm": 2, "m_ncdm": "0, 0.3", "omega_ncdm": "0.002, 0", "Omega_ncdm": "0, 0.01"},
    "warm_dark_matter": {"omega_cdm": 0.01, "N_ncdm": 1, "m_ncdm": 3000, "omega_ncdm": 0.11},
    "radiation": {"Omega_g": 6e-5, "omega_ur": 2e-5, "Omega_k": 0.04},
    "fluid": {"Omega_Lambda": 0, "w0_fld": -0.8, "wa_fld": 0.2, "fluid_equation_of_state": "CLP"},
    "idle_fluid": {"Omega_fld": 0, "Omega_scf": 0, "w0_fld": -0.9, "Omega_dcdmdr": "0.0", "m_ncdm": 0.1},
    "theta": {"h": None, "100*theta_s": 1.04, "omega_b": None, "Omega_b": 0.05, "N_ncdm": 1, "N_ur": 2, "YHe": None},
}


@pytest.mark.parametrize("name", CLASS_CHANGES)
@pytest.mark.classy
def test_a_class_file_means_what_it_does_to_class(read, name):
    import classy

    keys = {key: value for key, value in (CLASS | CLASS_CHANGES[name]).items() if value is not None}
    cosmology = read(keys | {"A2s1s_ratio": 1.1}).cosmology
    host = classy.Class()
    host.set({key: value for key, value in keys.items() if name != "idle_fluid" or key not in ("w0_fld", "m_ncdm")})
    host.compute(["thermodynamics"])
    np.testing.assert_allclose(cosmology.H(Z), [host.Hubble(z) * PER_MEGAPARSEC for z in Z], rtol=2e-5)
    expected = host.omega_b(), host.get_current_derived_parameters(["YHe"])["YHe"], host.T_cmb()
    assert (cosmology.ombh2, cosmology.YHe, cosmology.TCMB) == pytest.approx(expected, rel=3e-5)
    assert cosmology.A2s1s_ratio == 1.1
    host.struct_cleanup()


@pytest.mark.parametrize("keys", [{"chi_type": "heat"}, {"f_eff_type": "on_the_spot", "f_eff": 0.2}])
def test_class_s_deposition_beside_our_source_is_left_to_class(read, keys):
    assert read(CLASS | keys | {"B0": 1}).cosmology.B0 == 1
    with pytest.raises(InputError, match="would change the history, and cannot be followed"):
        read(CLASS | keys | {"p_ann": 1e-27})


def test_class_injection_is_converted_to_our_units(read):
    particle = {"DM_annihilation_cross_section": 3e-26, "DM_annihilation_mass": 10, "DM_annihilation_fraction": 0.5}
    efficiency = {"f_eff_type": "on_the_spot", "f_eff": 0.2}
    assert read(CLASS | particle | efficiency).cosmology.p_ann / 1.5e-28 == pytest.approx(1)
    alone = read(CLASS | particle | {"f_eff": 0.2})  # CLASS does not read it without its type
    assert alone.cosmology.p_ann / 7.5e-28 == pytest.approx(1)
    assert "keys that do nothing in this file: f_eff" in alone.notes
    # 1 m^3/s/J is 1e6 cm^3/s per 6.2415e9 GeV.
    assert read(CLASS | {"DM_annihilation_efficiency": 1e-23}).cosmology.p_ann / 1.6022e-27 == pytest.approx(1, 1e-4)
    cosmology = read(CLASS | {"DM_decay_fraction": 1e-8, "DM_decay_Gamma": 1e-15} | efficiency).cosmology
    assert (cosmology.decay_fraction, cosmology.decay_rate) == (2e-9, 1e-15)


@pytest.mark.parametrize(("vacuum", "curvature"), [(0, 0), (0.74, 0), (0.7, 0.04)])
def test_a_cosmorec_file(read, vacuum, curvature):
    parameters = read(COSMOREC | {"Omega_L": vacuum, "Omega_k": curvature, "path for output": "./out/", "f_ann": "0.0"})
    host = camb.set_params(
        H0=71, ombh2=0.044 * 0.71 * 0.71, omch2=0.216 * 0.71**2, omk=curvature, mnu=0, nnu=3.046, YHe=0.24, TCMB=2.725
    )
    assert_like_camb(parameters.cosmology, host)
    assert parameters.grid == {"nzpts": 500, "zstart": 2500, "zend": 50}
    assert parameters.notes[-1] == "keys not used: path for output"


def test_a_plain_file_and_our_own_keys(read):
    parameters = read({"H0": 70, "ombh2": 0.03, "me_ratio": 1.02, "cosmorec_preset": "fast"})
    assert (parameters.cosmology, parameters.preset) == (Cosmology(H0=70, ombh2=0.03, me_ratio=1.02), "fast")
    assert read("p_ann = 1e-28").cosmology == Cosmology(p_ann=1e-28)
    assert read("H0 = 70\nYHe = 0.2").cosmology.mnu == 0.06
    assert read("H0 = 70\nYHe = 0.2", "class").cosmology.mnu == 0


def test_notes_name_what_was_not_used_and_what_was_assumed(read):
    parameters = read(CAMB | {"helium_fraction": None, "helium_fracton": 0.3}, omk=0.1)
    notes, (warning,) = parameters.notes, parameters.warnings
    assert "as a CAMB file" in notes[0] and "helium_fraction = 0.24" in notes[1]
    assert notes[2] == "replaced by flags: omk"
    assert notes[3].startswith("keys not used: get_scalar_cls, ")
    assert "helium_fracton = 0.3" in warning and "unknown, and was not used. Did you mean helium_fraction?" in warning


def test_flags_override_the_converted_numbers(read, tmp_path):
    three = CAMB | CAMB_CHANGES["three_massive"]
    cosmology = read(three, H0=60, omch2=0.2).cosmology
    read(three | {"hubble": 60, "omch2": 0.2})
    assert_like_camb(cosmology, camb.read_ini(str(tmp_path / "p.ini")))
    cosmology = read(three, mnu=0.1).cosmology
    assert (cosmology.mnu, cosmology.hubble) == (0.1, None)
    with pytest.raises(InputError, match="nnu = 2 is less than"):
        read(three, nnu=2)
    with pytest.raises(SolverError, match="does not expand"):
        read(three, omk=-5).cosmology.H(Z)


@pytest.mark.classy
def test_a_flag_reaches_the_helium_of_nucleosynthesis(read):
    bbn = CLASS | {"YHe": "BBN"}
    assert read(bbn, ombh2=0.03).cosmology == read(bbn | {"omega_b": 0.03}).cosmology


@pytest.mark.parametrize(
    ("keys", "host", "flag"),
    [
        (CLASS | {"YHe": None}, "classy", "YHe"),
        (CLASS | {"h": None, "theta_s_100": 1.04}, "classy", "H0"),
        (CAMB | CAMB_CHANGES["thetastar"], "camb", "H0"),
    ],
)
def test_a_flag_stands_in_for_a_missing_host(read, monkeypatch, keys, host, flag):
    monkeypatch.setitem(sys.modules, host, None)
    with pytest.raises(InputError, match=f"needs {host}.*pip install.*--{flag}"):
        read(keys)
    value = 1.1 * getattr(Cosmology, flag)
    assert getattr(read(keys, **{flag: value}).cosmology, flag) == value


SAVED = {
    "utf8_mark": lambda s: s.encode("utf-8-sig"),
    "utf16": lambda s: s.replace("\n", "\r\n").encode("utf-16"),
    "utf16_big_endian": lambda s: codecs.BOM_UTF16_BE + s.encode("utf-16-be"),
    "utf16_unmarked": lambda s: s.encode("utf-16-le"),
    "utf32": lambda s: s.encode("utf-32"),
    "windows_comments": lambda s: f"# Rubi\u00f1o-Mart\u00edn \u2026 p_ann = 1\n{s}".encode("cp1252"),
    "old_mac": lambda s: s.replace("\n", "\r"),
    "tabs": lambda s: s.replace(" = ", "\t=\t").replace("\n", " \t\n\n\t"),
    "tight": lambda s: s.replace(" = ", "=").rstrip(),
    "comments": lambda s: s.replace("\n", "# a = 1,5\n", 1).replace("5\n", "5 ! b\n").replace("2\n", "2 ; c\n"),
    "headings": lambda s: f"Run of the week\n[cosmology]\n=======\n// x = 1\n{s}",
    "fortran": lambda s: s.replace("= 0.25\n", "= 2.5d-1\n").replace("= 0.24\n", "= +.024D+01\n"),
    "quoted": lambda s: s.replace("= ", '= "').replace("\n", '"\n'),
    "pasted": lambda s: s.replace(" = ", "\u00a0=\u200b ").replace("0.25\n", "25e\u22122\n"),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("keys", [CAMB, CLASS, COSMOREC], ids=["camb", "class", "cosmorec"])
def test_files_as_people_save_them(read, keys, form):
    assert read(SAVED[form](text(keys))).cosmology == read(keys).cosmology


NOT_FOLLOWED = [
    (CAMB, "dark_energy_model = EarlyQuintessence"),
    (CAMB, "use_tabulated_w = T"),
    (CAMB, "use_physical = F"),
    (CLASS, "Omega_scf = -1"),
    (CLASS, "omega_dcdmdr = 0.01"),
    (CLASS, "xi_idr = 0.3"),
    (CLASS, "PBH_accretion_fraction = 0.1"),
    (CLASS, "annihilation = 1e-6"),
    (CLASS | {"N_ncdm": 2}, "ksi_ncdm = 0, 0.1"),
    (CLASS | {"w0_fld": -0.9}, "Omega_fld = 0.1"),
    (CLASS | {"Omega_Lambda": 0}, "fluid_equation_of_state = EDE"),
    (CLASS | {"varying_fundamental_constants": "instantaneous"}, "varying_me = 1.01"),
    (CLASS | {"DM_annihilation_efficiency": 1e-23}, "chi_type = Galli_2013"),
    (CLASS | {"DM_annihilation_efficiency": 1e-23}, "DM_annihilation_f_halo = 1e3"),
    (CLASS, "n_axion = 3"),
    (CLASS, "Omega_unicorn = 0.1"),
    (CAMB, "EFTflag = 1"),
]
AMBIGUOUS = [
    (CAMB, "w = -0,9", "decimal point"),
    (CLASS | {"N_ncdm": 2}, "m_ncdm = 0,06", "decimal comma"),
    (CLASS | {"N_ncdm": 1}, "m_ncdm = 0,6", "each of 1 species"),
    (CAMB, "ombh2 = 0.03", r"repeated \(see .*line 2\)"),
    (CLASS, "H0 = 70", r"h \(.*line 1\) gives the same quantity"),
    (CLASS, "Omega_m = 0.3", "same quantity"),
    (CLASS | {"DM_annihilation_efficiency": 1e-23}, "p_ann = 1e-28", "same quantity"),
    (CLASS, "T_cmb = 2.7 K", "one finite number"),
    (CLASS, "T_cmb = 2.7; N_ur = 4", "one finite number"),
    (CLASS, "T_cmb = nan", "one finite number"),
    (CLASS, "T_cmb = 1e999", "one finite number"),
    (CLASS, "T_cmb = -2", "must lie between"),
    (CLASS, "T_cmb: 2.8", "expected `key = value`"),
    (CLASS, "T_cmb (K) = 2.8", "not a key"),
    (CLASS, "T_CMB = 2.8", "Did you mean T_cmb"),
    (CLASS, "\u03a9_k = 0.1", "ASCII"),
    (CLASS, "N_ncdm = 1e9", "must lie between"),
    (CLASS | {"omega_cdm": None}, "Omega_m = 0.01", "less than the baryons"),
    (CLASS, "mnu = 0.1", "CLASS file, and mnu is not a key"),
    (CAMB, "YHe = 0.3", "CAMB file, and YHe is not a key"),
    (CAMB, "alpha_raito = 1.01", "Did you mean alpha_ratio"),
    (CAMB, "alpha_ratio = -1", "must be positive"),
    (CAMB, "xe_control_1 = 0.1", "needs xe_control_z"),
    (CAMB, "cosmorec_preset = quick", "Unknown preset"),
    (CAMB, "nu_mass_fractions = 0.5", "add up to 1"),
    (CAMB, "cosmorec_fdm = 1e-24", "only with recombination_model = CosmoRec"),
    (CAMB | {"recombination_model": "CosmoRec"}, "cosmorec_runmode = 2", "Recfast"),
    (COSMOREC | {"alp/alp_ref": 1.1}, "Variation mode = 2", "not physical"),
    (CAMB, "DEFAULT(p.ini)", "circle"),
    (CAMB, "INCLUDE(absent.ini)", "there is no file"),
    (COSMOREC | {"Omega_L": None}, "Omega_L = 0.5", "must be 1"),
    (COSMOREC | {"nzpts": None}, "nzpts = 1e12", "must lie between"),
    ({"ombh2": 0.02}, "omhc2 = 0.1", "Did you mean 'omch2'"),
]


@pytest.mark.parametrize(("keys", "line", "cause"), [*AMBIGUOUS, *((*x, "cannot be followed") for x in NOT_FOLLOWED)])
def test_a_refusal_names_the_line_and_the_cause(read, keys, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text(keys) + line)
    assert f"p.ini, line {len(text(keys).splitlines()) + 1}: {line!r}" in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no `key = value` line"),
        ("colour = red", "no `key = value` line"),
        (text(COSMOREC).lower(), "line 1.*Did you mean T0"),
        (CAMB | {"omch2": None}, "omch2: this key is missing"),
        pytest.param(CLASS | {"YHe": "BBN", "omega_b": 0.2}, "CLASS cannot find YHe.*--YHe", marks=pytest.mark.classy),
        pytest.param(CLASS | {"h": None, "100*theta_s": 3}, "No H0 between", marks=pytest.mark.classy),
        (CAMB | {"hubble": None, "thetastar": 1.04}, "CAMB cannot find H0"),
        (np.random.default_rng(0).bytes(4000), "not a text file"),
        (text(CLASS).encode("utf-16")[:-1], "cut short"),
        ("#" * (2**20 + 1), "limit of 1,048,576 bytes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_file_is_refused_whole(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_the_number_of_files_is_limited(read, tmp_path):
    (tmp_path / "empty.ini").touch()
    with pytest.raises(InputError, match="limit of 32 files"):
        read(text(CAMB) + 40 * "DEFAULT(empty.ini)\n")
