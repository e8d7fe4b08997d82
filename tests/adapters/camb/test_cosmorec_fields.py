"""`recombination_model="CosmoRec"`, with the fields of CAMB's wrapper for the C++ code."""

import dataclasses
import pickle

import camb
import numpy as np
import pytest
from support.camb_runs import PLANCK, Z, parameters, reported, standalone

from cosmorec_plugin import InputError, Settings, constants
from cosmorec_plugin.adapters.camb import CosmoRec

AS_THE_CPP_CODE = {"corrected_path_shells": 8, "helium_thomson_kernel": False}


def test_the_name_gives_the_physics_of_the_cpp_default():
    results = camb.get_background(camb.set_params(**PLANCK, recombination_model="CosmoRec"))
    np.testing.assert_allclose(reported(results), standalone(results, "cosmorec").Xe(Z), rtol=5e-5)


def test_every_field_of_cambs_class_is_known():
    assert all(hasattr(CosmoRec(), name) for name in camb.recombination.CosmoRec.get_valid_field_names())


@pytest.mark.parametrize(
    ("fields", "preset", "changes"),
    [
        ({"runmode": 0, "accuracy": 0.0, "n_shells": -1, "diff_iteration_max": 2}, "cosmorec", {}),
        ({"runmode": 1}, "cosmorec", {"hydrogen_transfer": False}),
        ({"accuracy": 6, "flag_hi_absorption": 3}, "reference", AS_THE_CPP_CODE),
        ({"accuracy": 6, "n_shells": 10}, "reference", {"lyman_shells": 10, **AS_THE_CPP_CODE}),
        ({"n_s_2gamma": 4}, "cosmorec", {"two_photon_shells": 4, "corrected_path_shells": 4}),
        ({"n_s_raman": 7}, "cosmorec", {"raman_shells": 7}),
        ({"n_shells_hei": 3}, "cosmorec", {"helium_shells": 3, "helium_singlet_shells": 3}),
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
        {"accuracy": 2},
        {"accuracy": "6"},
        {"diff_iteration_max": 1},
        {"n_shells": 12},
        {"n_shells_hei": 10},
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


def test_fdm_is_a_power_per_hydrogen_nucleus():
    results = camb.get_background(parameters({"fdm": 2e-24}, CosmoRec))

    def power(z, x_e, T_e):
        return 2e-24 * constants.ELECTRON_VOLT * results.Nnow * (1 + z) ** 6

    np.testing.assert_allclose(reported(results), standalone(results, "cosmorec", injection=power).Xe(Z), rtol=5e-5)
