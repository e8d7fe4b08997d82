"""The inputs of the C++ CosmoRec and Recfast++."""

import dataclasses
import re

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import quad
from support.files import COSMOREC, text

from cosmorec_plugin import Cosmology, InputError, Settings, solve
from cosmorec_plugin._models import expansion
from cosmorec_plugin.cli import main
from cosmorec_plugin.settings import _as_settings

SOLVER = {
    "number of hydrogen shells": 3, "nS for effective HI rates": 500, "number of helium shells": 2, "HI absorption": 2,
    "spin forbidden transitions": 1, "HeI feedback setting": 0, "run HI PDE part": 1, "correction to 2s-1s channel": 2,
    "nS two-photon decays": 3, "nS Raman-scattering": 2,
}  # fmt: skip
RECFAST = COSMOREC | {"nzpts": None, "npts": 100}
GRID, BACKGROUND, TAIL = "500 2500 50", "0.24 2.725 0.26 0.044 0 0 0.71 3.046 1.14", "2 2 1 0 1 2 3 2 ./out/ .dat"
LEGEND = "\n//======\n3000 == the number of points\n0.24 == Yp\n"


def positional(*groups):
    return "\n\n".join("\n".join(group.split()) for group in groups) + LEGEND


@pytest.mark.parametrize("keys", [COSMOREC, COSMOREC | SOLVER, RECFAST], ids=["background", "solver", "Recfast++"])
def test_their_files_have_collisions_only_if_they_ask(read, keys):
    for asked, strength in ({}, 0), ({"collision_strength": 1}, 1):
        parameters = read(keys | asked)
        settings = dataclasses.replace(_as_settings(parameters.preset), **parameters.changes)
        assert solve(parameters.cosmology, settings).cosmology.collision_strength == strength


def test_our_lists_and_dicts_may_have_spaces_in_their_files_too(read):
    ours = {"cosmorec_settings": {"recoil": False}, "xe_control_z": "5, 6, 7", "xe_control_1": "0.1 a remark"}
    found = read(COSMOREC | ours)
    assert found.changes["recoil"] is False and found.cosmology.xe_control_z == (5, 6, 7)


def test_absent_keys_have_the_cpp_code_s_defaults(read):
    cosmology = read("h100 = 0.71 Hubble's constant\nT0 = 1\nT0 = 2.726  the last one counts").cosmology
    assert cosmology == Cosmology(
        H0=71, ombh2=0.044 * 0.71 * 0.71, omch2=(0.26 - 0.044) * 0.71 * 0.71, YHe=0.24, TCMB=2.726, nnu=3.046, mnu=0
    )


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        ({}, {}),
        ({"run HI PDE part": 0}, {"hydrogen_transfer": False}),
        ({"correction to 2s-1s channel": 1}, {"feedback_2s": False}),
        ({"correction to 2s-1s channel": None}, {"feedback_2s": False, "stimulated_2s": False}),
        ({"spin forbidden transitions": 0}, {"helium_intercombination": False}),
        ({"HeI feedback setting": -3}, {"helium_feedback": True}),
        ({"number of hydrogen shells": 5, "nS Raman-scattering": 0}, {"lyman_shells": 5, "raman_shells": 1}),
    ],
    ids=str,
)
def test_solver_keys_become_settings(read, keys, changes):
    assert read(COSMOREC | SOLVER | keys).preset == dataclasses.replace(Settings.preset("cosmorec"), **changes)


def test_a_flag_or_our_own_key_chooses_the_preset_but_keeps_the_file_s_physics(tmp_path, capsys):
    (tmp_path / "p.ini").write_text(text(COSMOREC | SOLVER | {"B0": 1, "nB": -2.9, "include turbulent decay": 1}))
    assert main(["run", str(tmp_path / "p.ini"), "--preset", "fast"]) == 0
    assert "preset = fast, collisions_by_default=False, ambipolar_diffusion=False\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("keys", "physics"),
    [
        ({"B0": 0, "nB": 1, "include turbulent decay": 1, "alp/alp_ref": 1.1, "f_dec": 1e-9}, {}),
        ({"Variation mode": 3, "me/me_ref": 1}, {}),
        ({"B0": 2, "nB": -2.5, "include ambipolar diffusion": 1}, {"B0": 2, "n_B": -2.5}),
        ({"Variation mode": 6, "alp/alp_ref": 1.01, "me/me_ref": 0}, {"alpha_ratio": 1.01}),
        ({"Variation mode": 6, "alp/alp_ref": -1, "power for (1+z)^p": 0.01}, {"me_power": 0.01}),
        ({"A2s1s": 2 * 8.2206}, {"A2s1s_ratio": 2}),
        ({"A2s1s": 0}, {}),
    ],
    ids=str,
)
def test_new_physics_maps_onto_ours(read, keys, physics):
    assert read(COSMOREC | keys).cosmology == dataclasses.replace(read(COSMOREC).cosmology, **physics)


def test_the_other_lorentz_force(read):
    keys = {"B0": 0.2, "nB": -2, "include ambipolar diffusion": 1}

    def heating(keys):
        parameters = read(COSMOREC | keys)
        return solve(parameters.cosmology, Settings(**parameters.changes)).Te(1300) / (2.725 * 1301)

    none, usual, other = (heating(keys | each) for each in ({"B0": 1e-4}, {}, {"Paoletti-Finelli Lorentz": 1}))
    assert (other - none) / (usual - none) == pytest.approx(0.6615 * 0.870874 / (0.8313 * 0.9898), rel=3e-3)


def test_recfast_s_decay_is_its_formula_with_chluba_s_split(read):
    decay, z = read(RECFAST | {"f_dec": 1e-9, "Gamma_dec": 1e-14}), np.geomspace(50, 1300, 30)
    plain = read(RECFAST).cosmology
    f, ages = expansion.helium_ratio(plain), np.geomspace(1, 2e4, 200)
    log_ages = np.log([quad(lambda x: 1 / plain.H(np.expm1(-x)), -30, -np.log(each))[0] for each in ages])

    def power(z, x_e, T_e):
        age, x = np.exp(np.interp(np.log1p(z), np.log(ages), log_ages)), min(x_e, 1)
        total = 0.1 * 1e-9 * 1e-14 * np.exp(-1e-14 * age) * 0.216 / (0.044 * 0.76) * 938.28e6 * si.eV
        total *= expansion.hydrogen_density(plain) * (1 + z) ** 3 / (3 * (1 + f))
        return total * np.array([1 + 2 * x + f, 1 - x, 1 - x, f])

    expected = solve(dataclasses.replace(plain, injection=power))
    assert expected.Xe(200) > 2 * solve(plain).Xe(200) and not decay.warnings
    np.testing.assert_allclose(solve(decay.cosmology).Xe(z), expected.Xe(z), rtol=3e-3)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (COSMOREC | {"f_dec": 1e-9, "Gamma_dec": 1e-14}, "multiplies by 1 - Yp where it should divide.* 0.58"),
        (COSMOREC | {"Variation mode": 6, "power for (1+z)^p": 0.01}, "CosmoRec ignores this"),
        (COSMOREC | {"Variation mode": 6, "me/me_ref": 1.1, "A2s1s": 9}, "CosmoRec drops this"),
        (COSMOREC | {"B0": 1}, "the field does nothing"),
        (COSMOREC | SOLVER | {"nS for effective HI rates": 100}, "have 500 shells"),
        (COSMOREC | SOLVER | {"run HI PDE part": None}, "there is no line transfer"),
        (RECFAST | {"Recfast fudge factor": 1.1}, "no fudge factor"),
        (RECFAST | {"include correction function": 0}, "always solved for"),
        (RECFAST | {"Reionization model": 1}, "no reionization"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_departure_from_the_cpp_code_is_said(read, keys, warning):
    (said,) = read(keys).warnings
    assert re.search(warning, said)


@pytest.mark.parametrize(
    ("groups", "keys", "split"),
    [
        ((GRID, BACKGROUND, "3 500 1e-24", TAIL), COSMOREC | SOLVER, "cosmorec2"),
        ((GRID, BACKGROUND, "3 500 1e-24 9", TAIL), COSMOREC | SOLVER | {"A2s1s": 9}, "cosmorec2"),
        ((GRID, BACKGROUND, "3 500 1e-24 9 2 -2.5", TAIL), COSMOREC | SOLVER | {"A2s1s": 9, "B0": 2, "nB": -2.5,
         "include turbulent decay": 1}, "cosmorec3"),
        (
            (GRID, BACKGROUND, "1.01 1.02 0 6", "3 500 1e-24 0 2 -2.5 1", TAIL),
            COSMOREC | SOLVER | {"A2s1s": 0, "B0": 2, "nB": -2.5, "include ambipolar diffusion": 1,
             "alp/alp_ref": 1.01, "me/me_ref": 1.02, "Variation mode": 6},
            "cosmorec3",
        ),
        ((BACKGROUND, "1e-24 1"), RECFAST, "cosmorec2"),
        ((BACKGROUND, "1e-24 1 2 -2.5 0 1"), RECFAST | {"B0": 2, "nB": -2.5, "include ambipolar diffusion": 1},
         "cosmorec2"),
        ((BACKGROUND, "1e-24 1 9 0 0 0 0 0 1.1 0.01 6"), RECFAST | {"A2s1s": 9, "alp/alp_ref": 0, "me/me_ref": 1.1,
         "power for (1+z)^p": 0.01, "Variation mode": 6}, "cosmorec2"),
    ],
    ids=["23", "24", "26", "31", "11", "15", "20"],
)  # fmt: skip
def test_a_positional_file_is_its_ini_file(read, groups, keys, split):
    found, expected = read(positional(*groups)), read(keys | {"f_ann": 1e-24})
    assert found.cosmology == dataclasses.replace(expected.cosmology, deposition=split) and found.cosmology.p_ann > 0
    assert (found.preset, found.changes) == (expected.preset, expected.changes)
    assert found.grid == (expected.grid if groups[0] == GRID else {})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (positional(GRID, BACKGROUND, "3 500", TAIL), r"22 numbers before './out/' on line 26"),
        (positional(GRID, BACKGROUND, "3 500 0", TAIL).replace("0.24", "0,24"), "3 numbers before '0,24' on line 5"),
        (positional(GRID, BACKGROUND.removesuffix(" 1.14")), "11 numbers"),
        (positional(GRID, BACKGROUND, "12 500 0", TAIL), "line 15.*hydrogen shells"),
    ],
    ids=["short", "comma", "cut", "value"],
)
def test_a_faulty_positional_file_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
