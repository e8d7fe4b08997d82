"""Files that their own host reads, and the built-in reader against the live hosts."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import camb
import numpy as np
import pytest
from support.builds import class_sources
from support.files import CAMB, CLASS, text

from cosmorec_plugin import InputError, solve
from cosmorec_plugin._abi import class_keys
from cosmorec_plugin._parameter_files import formats, hosted
from cosmorec_plugin._parameter_files.formats import ParameterFile
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.adapters.classy import Class
from cosmorec_plugin.cli import main
from cosmorec_plugin.cli._inputs import chooser

Z = np.linspace(3000, 100, 30)
ROWS = "--zstart", "3000", "--zend", "100", "--nzpts", "30"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The status, X_e at Z, and all that `run` said."""
    monkeypatch.chdir(tmp_path)

    def run(keys, *flags):
        Path("p.ini").write_text(text(keys))
        status, (table, said) = main(["run", "p.ini", *ROWS, *flags]), capsys.readouterr()
        return status, None if status else np.loadtxt(table.splitlines())[:, 1], said

    return run


def in_class(keys):
    host = Class()
    host.set(keys)
    return host.Xe(Z)


@pytest.mark.parametrize(
    "keys",
    [
        {"omega_ini_dcdm": 0.01, "Gamma_dcdm": 1e4, "xi_idr": 0.5},
        pytest.param({"PBH_accretion_fraction": 1, "PBH_accretion_mass": 300,
         "PBH_accretion_recipe": "spherical_accretion"}, marks=pytest.mark.slow),
        {"varying_fundamental_constants": "instantaneous", "varying_me": 1.05, "p_ann": 1e-27},
    ],
    ids=["species", "black holes", "constants"],
)  # fmt: skip
def test_class_opens_the_models_that_the_built_in_reader_refuses(run, keys):
    status, x_e, said = run(CLASS | keys | {"output": "tCl", "background_verbose": 2, "write_parameters": "yes"})
    assert status == 0 and "with CLASS itself" in said and [path.name for path in Path().iterdir()] == ["p.ini"]
    np.testing.assert_allclose(x_e, in_class(CLASS | keys), rtol=1e-9)
    assert np.abs(x_e / in_class(CLASS) - 1).max() > 1e-3


def test_camb_opens_early_dark_energy_and_a_flag_replaces_a_key(run):
    fluid = {"w_n": 0.5, "fde_zc": 0.1, "zc": 3000, "theta_i": 2.8}
    keys = (
        CAMB | {"dark_energy_model": "AxionEffectiveFluid"} | {f"AxionEffectiveFluid_{k}": v for k, v in fluid.items()}
    )
    status, x_e, said = run(keys, "--ombh2", "0.03", "--me_ratio", "1.01")
    Path("q.ini").write_text(text(keys | {"ombh2": 0.03}))
    parameters = camb.read_ini("q.ini")
    parameters.Recomb = CosmoRecPlugin(me_ratio=1.01)
    assert status == 0 and "with CAMB itself" in said
    np.testing.assert_allclose(x_e, camb.get_background(parameters).Params.Recomb.Xe(Z), rtol=1e-9)
    assert "no one key for --nnu" in run(keys, "--nnu", "4")[2]


@pytest.mark.parametrize(("keys", "foreign"), [(CLASS, "fraction_axion_ac"), (CAMB, "omaxh2")], ids=["class", "camb"])
def test_what_the_host_does_not_read_is_refused_or_warned_of(run, keys, foreign):
    status, _, said = run(keys | {"colour": "red"}, "-q")
    assert status == 0 and re.fullmatch(
        r"cosmorec-plugin: warning: p.ini, line \d+: 'colour = red': .*unknown.*\n", said
    )
    status, _, said = run(keys | {foreign: 0.13})
    assert status == 2 and f"line {len(keys) + 1}: '{foreign} = 0.13': this belongs to a species or a fork" in said


def test_a_key_that_the_installed_host_reads_is_followed_though_we_do_not_know_it(run, monkeypatch):
    """So are a fork's."""
    forgetful = class_keys.KEYS.of(numbers="h omega_b omega_cdm YHe", species=class_keys.KEYS.species)
    monkeypatch.setitem(formats.FORMATS, "class", formats.Format("CLASS", forgetful, "classy"))
    status, x_e, said = run(CLASS | {"Omega_ur": 1e-4}, "-q")
    assert (status, said) == (0, "")
    np.testing.assert_allclose(x_e, in_class(CLASS | {"Omega_ur": 1e-4}), rtol=1e-9)


@pytest.mark.parametrize("more", [{}, {"Ω_Λ": "what is left"}, {"T_cmb": "2.7255 (Fixsen 2009, eq. 1,2)"}], ids=str)
def test_class_gets_a_key_that_a_tab_would_hide(run, more):
    status, x_e, said = run(CLASS | {"omega_b": None, "omega_b\t": 0.03} | more)
    assert status == 0 and "with CLASS itself" in said
    np.testing.assert_allclose(x_e, in_class(CLASS | {"omega_b": 0.03}), rtol=1e-9)


def test_a_flag_that_the_host_does_not_read_is_refused(run):
    status, _, said = run(CLASS | {"xi_idr": 0.5}, "--w", "-0.8")
    assert status == 2 and "A flag gives w0_fld" in said


def test_a_file_may_come_through_a_pipe():
    command = [sys.executable, "-m", "cosmorec_plugin", "run", "/dev/stdin", *ROWS]
    table = subprocess.run(command, input=text(CLASS), capture_output=True, text=True, check=True).stdout
    np.testing.assert_allclose(np.loadtxt(table.splitlines())[:, 1], in_class(CLASS), rtol=1e-9)


def test_class_minds_a_repeated_key_only_if_it_reads_it(run):
    assert run(CLASS | {"w0_fld": "-0.9\nw0_fld = -0.8"})[0] == 0
    status, _, said = run(CLASS | {"w0_fld": "-0.9\nw0_fld = -0.8", "Omega_Lambda": 0})
    assert status == 2 and "w0_fld = -0.8': this key is repeated" in said


def test_a_file_from_class_2_runs_and_its_obsolete_annihilation_is_not_dropped_in_silence(run):
    status, x_e, _ = run(CLASS | {"annihilation": 0, "annihilation_f_halo": 15, "on the spot": "yes"})
    assert status == 0
    np.testing.assert_allclose(x_e, in_class(CLASS), rtol=1e-9)
    assert "annihilation = 1e-06" in run(CLASS | {"annihilation": 1e-6}, "-q")[2]
    assert run(CLASS | {"annihilation": "0.", "decay": "0."}, "-q")[::2] == (0, "")


def test_without_its_host_a_plain_file_is_read_all_the_same(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "classy", None)
    assert "with the built-in reader" in run(CLASS)[2]
    status, _, said = run(CLASS | {"xi_idr": 0.5})
    assert status == 2 and "pip install 'cosmorec_plugin[classy]'" in said


@pytest.mark.parametrize(
    ("keys", "status", "message"),
    [
        (CLASS | {"YHe": 0.55}, 0, "warning: CLASS refuses this file.*built-in reader was used instead"),
        (CLASS | {"xi_idr": 0.5, "N_idr": 1}, 2, "error: CLASS refuses this file"),
        (CLASS | {"f_idm": 1, "cross_idm_b": 1e-41}, 2, "cross_idm_b.*Use `spectra`"),
        (CLASS | {"T_cmb": "2,7"}, 2, "line 5.*decimal point"),
        (CLASS | {"me_ratio": 3}, 1, "me_ratio = 3 is outside"),
        (CAMB | {"me_ratio": 3}, 1, "me_ratio = 3 is outside"),
        (CAMB | {"use_tabulated_w": "T", "wafile": "absent.txt"}, 2, "error: CAMB stops on this file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
def test_a_host_s_refusal_is_passed_on(run, keys, status, message):
    outcome = run(keys, "-q")
    assert outcome[0] == status and re.search(message, outcome[2])


def test_every_key_that_class_reads_is_known():
    tree = class_sources()
    source = re.sub(r"/\*.*?\*/", "", (tree / "source" / "input.c").read_text(encoding="latin-1"), flags=re.DOTALL)
    keys = re.findall(r'(?:parser_read_\w+\(pfc,|class_read_\w+\()\s*"([^"]+)"', source)
    keys += re.findall(r"^class_\w+_parameter\((\w+)", (tree / "include" / "precisions.h").read_text(), re.MULTILINE)
    assert len(keys) > 500 and [key for key in keys if not class_keys.KEYS.is_known(key)] == []


# Each entry is a choice of keys, or of keys that go together.
CLASS_CHOICES = [
    [{"h": 0.6}, {"H0": 78}],
    [{"omega_b": 0.03}, {"Omega_b": 0.04}],
    [{"omega_cdm": 0.2}, {"Omega_cdm": 0.2}, {"Omega_m": 0.4}, {"omega_m": 0.13}],
    [{"T_cmb": 2.9}, {"Omega_g": 6e-5}, {"omega_g": 2e-5}],
    [{"N_ur": 2}, {"Omega_ur": 2e-5}, {"omega_ur": 3e-5}, {"Neff": 4}],
    [{"YHe": 0.3}, {"YHe": "BBN"}],
    [{"Omega_k": 0.05}, {"Omega_k": -0.02}],
    [{"N_ncdm": 1}, {"N_ncdm": 1, "m_ncdm": 1.0}, {"N_ncdm": 1, "omega_ncdm": 0.01}, {"m_ncdm": 0.5}],
    [{"T_ncdm": 0.5}, {"deg_ncdm": 2}, {"Omega_ncdm": 0.02}, {"ksi_ncdm": 0.3}],
    [{"Omega_Lambda": 0}, {"Omega_fld": 0}, {"Omega_fld": 0.2}, {"Omega_Lambda": 0.3}, {"Omega_scf": 0}],
    [{"w0_fld": -0.4}, {"w0_fld": -0.5, "wa_fld": 0.4}, {"fluid_equation_of_state": "EDE", "Omega_EDE": 0.05}],
    [{"DM_annihilation_efficiency": 1e-22}, {"DM_annihilation_cross_section": 3e-25, "DM_annihilation_mass": 10,
     "DM_annihilation_fraction": 0.5}],
    [{"DM_decay_fraction": 1e-8}, {"DM_decay_fraction": 1e-8, "DM_decay_Gamma": 1e-14}, {"DM_decay_Gamma": 1e-14}],
    [{"f_eff": 0.3}, {"f_eff": 0.3, "f_eff_type": "on_the_spot"}, {"f_eff_type": "on_the_spot"}],
    [{"chi_type": "CK_2004"}, {"chi_type": "heat"}, {"DM_annihilation_z": 600}, {"DM_annihilation_variation": -1}],
    [{"varying_me": 1.1}, {"varying_fundamental_constants": "instantaneous"},
     {"varying_fundamental_constants": "instantaneous", "varying_alpha": 1.01}],
    [{"Gamma_dcdm": 100}, {"Omega_dcdmdr": 0}, {"f_idm": 0}, {"N_idr": 0.5}, {"PBH_evaporation_mass": 1e16},
     {"ceff2_ur": 0.3}],
]  # fmt: skip
CAMB_CHOICES = [
    [{"hubble": 55}, {"hubble": None, "cosmomc_theta": 0.0104}],
    [{"ombh2": 0.03}, {"omch2": 0.3}],
    [{"omnuh2": 0}, {"omnuh2": 0.01}],
    [{"temp_cmb": None}, {"temp_cmb": 3}, {"helium_fraction": None}],
    [{"massless_neutrinos": 0.5}, {"massless_neutrinos": 3}, {"massive_neutrinos": 3}, {"massive_neutrinos": 0}],
    [{"share_delta_neff": "F"}, {"share_delta_neff": "T"}],
    [{"nu_mass_degeneracies": 0.7}, {"nu_mass_fractions": 1}, {"nu_mass_eigenstates": 1}],
    [{"nu_mass_eigenstates": 2, "massive_neutrinos": "1 2", "nu_mass_fractions": "0.9 0.1",
     "nu_mass_degeneracies": "0.5 2"}],
    [{"omk": 0.1}, {"w": -0.4}, {"w": -0.5, "wa": 0.4}, {"cs2_lam": 1}],
    [{"dark_energy_model": "ppf"}, {"use_tabulated_w": "F"}, {"AxionEffectiveFluid_zc": 3000}],
    [{"recombination_model": "CosmoRec"}, {"recombination_model": "CosmoRec", "cosmorec_fdm": 1e-24,
     "cosmorec_accuracy": 1}],
    [{"cosmorec_runmode": 1}, {"RECFAST_fudge": 1.2}, {"me_ratio": 1.05}],
]  # fmt: skip


@pytest.mark.parametrize("count", [8, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("kind", "base", "choices"),
    [("class", {"z_reio": 7}, CLASS_CHOICES), ("camb", CAMB, CAMB_CHOICES)],
    ids=["class", "camb"],
)
def test_the_built_in_reader_agrees_with_the_host_or_refuses(tmp_path, kind, base, choices, count):
    random, agreed = np.random.default_rng(count), 0
    choose = chooser(argparse.Namespace(preset=None, set=[]))
    for _ in range(count):
        keys = base.copy()
        for group in choices:
            keys |= group[random.integers(len(group))] if random.random() < 0.35 else {}
        (tmp_path / "p.ini").write_text(text(keys))
        try:
            parameters = ParameterFile(tmp_path / "p.ini", kind).built_in({})
        except InputError:
            continue
        try:
            _, history = hosted.solve(ParameterFile(tmp_path / "p.ini", kind), {}, choose)
        except hosted.HostRefusal:
            continue
        np.testing.assert_allclose(
            solve(parameters.cosmology, parameters.preset).Xe(Z), history.Xe(Z), 1e-4, err_msg=str(keys)
        )
        agreed += 1
    assert agreed >= count / 3
