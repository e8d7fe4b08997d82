"""`recombination_model="CosmoRec"`, with the fields of CAMB's wrapper for the C++ code."""

import dataclasses
import pickle
import subprocess
import sys

import camb
import numpy as np
import pytest
from support.camb_runs import PLANCK, Z, parameters, reported, standalone
from support.files import CAMB, text

from cosmorec_plugin import Cosmology, InputError, Settings, constants
from cosmorec_plugin.adapters.camb import CosmoRec

FULL_HELIUM = {"helium_feedback": True, "helium_electron_scattering": True, "helium_thomson_kernel": False}
FOUR_SHELLS = {"lyman_shells": 4, "two_photon_shells": 4, "corrected_path_shells": 4, "raman_shells": 3}
TEN_SHELLS = {"lyman_shells": 10, "two_photon_shells": 8, "corrected_path_shells": 8, "raman_shells": 7}


def helium(shells):
    return {"helium_shells": min(shells, 5), "helium_singlet_shells": shells}


def test_the_name_gives_the_physics_of_the_cpp_default():
    results = camb.get_background(camb.set_params(**PLANCK, recombination_model="CosmoRec"))
    np.testing.assert_allclose(reported(results), standalone(results, "cosmorec").Xe(Z), rtol=5e-5)


@pytest.mark.slow
def test_every_field_of_cambs_class_is_known():
    """Ours has replaced it in this process."""
    program = "import camb; print(*camb.recombination.CosmoRec.get_valid_field_names())"
    names = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "fdm" in names and all(hasattr(CosmoRec(), name) for name in names)


@pytest.mark.parametrize(
    ("fields", "preset", "changes"),
    [
        ({"runmode": 0, "accuracy": 0.0, "n_shells": -1, "diff_iteration_max": 2}, "cosmorec", {}),
        ({"runmode": 1}, "cosmorec", {"hydrogen_transfer": False}),
        ({"accuracy": -1}, "cosmorec", FOUR_SHELLS | {"helium_feedback": True, "helium_resonance_scattering": False}),
        ({"accuracy": 1}, "cosmorec", FOUR_SHELLS),
        ({"accuracy": 2}, "cosmorec", TEN_SHELLS | helium(3)),
        ({"accuracy": 3}, "cosmorec", TEN_SHELLS | helium(5) | {"helium_feedback": True}),
        ({"accuracy": 4}, "cosmorec", FULL_HELIUM),
        ({"accuracy": "5"}, "cosmorec", FOUR_SHELLS | helium(3) | FULL_HELIUM),
        ({"accuracy": 6}, "cosmorec", FOUR_SHELLS | helium(5) | FULL_HELIUM),
        ({"accuracy": 4, "runmode": 1}, "cosmorec", {"hydrogen_transfer": False, "helium_feedback": True}),
        ({"n_shells": 10, "n_s_2gamma": 10, "n_s_raman": 10}, "cosmorec", TEN_SHELLS),
        ({"n_s_2gamma": 8, "n_s_raman": 7}, "cosmorec", {}),  # capped by the three shells
        ({"n_s_2gamma": 0}, "cosmorec", {"two_photon_shells": 2, "raman_shells": 1}),
        ({"n_s_raman": 0}, "cosmorec", {"raman_shells": 1}),
        ({"diff_iteration_max": 0}, "cosmorec", {"hydrogen_transfer": False}),
        ({"n_shells_hei": 10}, "cosmorec", helium(10)),
        ({"flag_hi_absorption": 0}, "cosmorec", {"helium_continuum": False, "helium_transfer": False}),
        ({"cosmorec_preset": "fast"}, "fast", {}),
        ({"cosmorec_settings": {"recoil": False}}, "cosmorec", {"recoil": False}),
    ],
)
def test_fields_map_to_settings(fields, preset, changes):
    dotted = {f"Recomb.{name}": value for name, value in fields.items()}
    given = pickle.loads(pickle.dumps(camb.set_params(**PLANCK, recombination_model="CosmoRec", **dotted)))
    model = camb.get_background(given).Params.Recomb
    assert type(model) is CosmoRec
    assert model.history.settings == dataclasses.replace(Settings.preset(preset), **changes)


@pytest.mark.parametrize(
    "fields",
    [
        {"runmode": 2},
        {"runmode": 3},
        {"accuracy": 7},
        {"accuracy": "high"},
        {"diff_iteration_max": 1},
        {"n_shells": 12},
        {"n_shells_hei": 11},
        {"n_s_raman": 2.5},
        {"flag_hi_absorption": 4},
        {"fdm": -1e-24},
        {"fdm": 1e-24, "p_ann": 1e-28},
        {"accuracy": 6, "cosmorec_preset": "fast"},
        {"nshells": 3},
    ],
    ids=str,
)
def test_what_cannot_be_honoured_is_refused_by_name(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        CosmoRec(**fields)


@pytest.mark.parametrize(("options", "per_excitation"), [({}, 13.6 / 10.2), ({"deposition": "cosmorec2"}, 0)])
def test_fdm_is_a_power_per_hydrogen_nucleus_with_the_cpp_code_s_split(options, per_excitation):
    """Once helium is neutral. Version 3 counts each excitation as an ionization, and ACT's version loses it."""
    results, z = camb.get_background(parameters({"fdm": 2e-24} | options, CosmoRec)), Z[Z < 1300]

    def power(z, x_e, T_e):
        x, f = min(x_e, 1), results.fHe
        shares = np.array([1 + 2 * x + f, (1 - x) * (1 + per_excitation), 0]) / (3 * (1 + f))
        return 2e-24 * constants.ELECTRON_VOLT * results.Nnow * (1 + z) ** 6 * shares

    np.testing.assert_allclose(
        reported(results, z=z), standalone(results, "cosmorec", injection=power).Xe(z), rtol=5e-5
    )


@pytest.mark.parametrize("angle", [False, True])
def test_an_ini_file_gives_the_model_with_its_fields(tmp_path, angle):
    (tmp_path / "base.ini").write_text(text(CAMB | ({"hubble": None, "thetastar": 0.0104} if angle else {})))
    lines = (
        "recombination_model = cosmorec",
        "cosmorec_accuracy = 1  # four shells",
        "me_ratio = 1.05",
        "DEFAULT(base.ini)",
    )
    (tmp_path / "run.ini").write_text("\n".join(lines))
    results = camb.get_background(camb.read_ini(str(tmp_path / "run.ini")))
    history = results.Params.Recomb.history
    assert (history.settings.lyman_shells, history.cosmology.me_ratio) == (4, 1.05)
    assert not angle or results.get_derived_params()["thetastar"] == pytest.approx(1.04, rel=1e-5)
    assert angle or isinstance(camb.read_ini(str(tmp_path / "base.ini")).Recomb, camb.recombination.Recfast)


def test_the_model_comes_by_its_attribute_and_survives_cosmomc_s_parameters():
    start = camb.CAMBparams()
    start.Recomb = camb.recombination.CosmoRec(accuracy=1)
    fit = {"H0": 67.4, "omegabh2": 0.0224, "omegach2": 0.12, "tau": 0.054, "A": 2.1, "ns": 0.965}
    history = camb.get_background(camb.set_params_cosmomc(fit, inpars=start)).Params.Recomb.history
    assert (history.settings.lyman_shells, history.cosmology.ombh2) == (4, 0.0224)


@pytest.mark.parametrize("options", [{}, {"accuracy": 6}, {"cosmorec_preset": "default"}], ids=str)
@pytest.mark.parametrize("asked", [None, Cosmology.collision_strength])
def test_it_has_collisions_only_if_it_is_asked(options, asked):
    model = camb.get_background(parameters(options | {"collision_strength": asked}, CosmoRec)).Params.Recomb
    assert model.history.cosmology.collision_strength == model.collision_strength == (asked or 0)
