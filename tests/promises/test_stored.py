"""What users stored with a release opens, whole. The files are that release's own; see write_released.py."""

import ast
import gzip
import json
import pickle
import pickletools
import re
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import cobaya
import numpy as np
import pytest
from support.promises import chain_information, numbers_of

from cosmorec_plugin import History, InputError, Settings, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.adapters.classy import Class
from cosmorec_plugin.cli import main

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
PICKLES = [path for release in RELEASES for path in sorted(release.glob("*.pickle.gz"))]
SOLVED_AGAIN = 5e-5  # with the physics of its day
NEW_PHYSICS = 3e-3
COMPUTED = {"solved": SOLVED_AGAIN, "z_star": 1e-8, "z_drag": 1e-8}  # the last two by any sound quadrature
OLD_ATOM = {
    "collisions_by_default": False, "hydrogen_thomson_kernel": False, "helium_two_photon_spectrum": False,
    "helium_iii_saha": True,
}  # fmt: skip
OLD_DATA = {"published_2s_rate": True, "measured_energies": False, "infinite_shells": False}
OLD_PHYSICS = {"1.0.0": OLD_ATOM | OLD_DATA, "1.1.0": OLD_ATOM}  # as docs/settings.md gives it


def label(path):
    return "/".join(path.parts[path.parts.index("released") + 1 :])


def recorded(release, name):
    return json.loads((release / "numbers.json").read_text())[name]


def assert_holds(found, expected, path="", rtol=1e-9):
    """`found` may have more, such as fields that were added since."""
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(found[name], value, f"{path}.{name}", COMPUTED.get(name, rtol))
    elif expected is None or isinstance(expected, str):
        assert found == expected, path
    else:
        np.testing.assert_allclose(found, expected, rtol=rtol, err_msg=path)


def unpickle(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return pickle.loads(gzip.decompress(path.read_bytes()))


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_a_saved_history_opens(release):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        history = History.load(release / "history.npz")
    assert_holds(numbers_of(history), recorded(release, "history"))


@pytest.mark.parametrize("path", PICKLES, ids=label)
def test_a_pickle_opens_and_is_pickled_again_with_no_private_name(path):
    expected = recorded(path.parent, path.name.removesuffix(".pickle.gz"))
    value = unpickle(path)
    if expected.get("model") == "CosmoRecPlugin" and path.parent.name == "1.0.0":  # it names a preset
        del expected["settings"]["published_2s_rate"]
    assert_holds(numbers_of(value), expected)

    again = pickle.dumps(value, protocol=2)  # which spells out each global
    names = [argument for operation, argument, _ in pickletools.genops(again) if operation.name == "GLOBAL"]
    ours = [name for name in names if name.startswith("cosmorec_plugin")]
    assert ours and not [name for name in ours if "._" in name or " _" in name]
    assert not [name for name in names if name.startswith("scipy")]
    assert_holds(numbers_of(pickle.loads(again)), expected)


@pytest.mark.parametrize("name", ["loaded_history", "class_history"])
def test_a_function_that_a_pickle_could_not_keep_is_refused(name):
    history = unpickle(RELEASES[0] / f"{name}.pickle.gz")
    with pytest.raises(InputError, match="injection"):
        solve(history.cosmology)


def test_a_pickle_in_a_later_format_is_refused():
    state = History.load(RELEASES[0] / "history.npz").__getstate__()
    with pytest.raises(InputError, match=r"later format.*Upgrade to version 9\.1"):
        History.__new__(History).__setstate__(state | {"format_version": 99, "versions": {"package": "9.1"}})


@pytest.mark.parametrize("host", ["camb", "classy"])
@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_a_chain_resumes(release, host, tmp_path, monkeypatch, caplog):
    for path in release.glob(f"{host}_chain.*"):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    before = np.loadtxt(f"{host}_chain.1.txt")
    cobaya.run(chain_information(host, samples=len(before) + 3), resume=True)
    after = np.loadtxt(f"{host}_chain.1.txt")
    assert len(after) > len(before)
    advice = re.search("begun with the physics of.*cosmorec_settings: ({.*})`", caplog.text)
    assert (advice and ast.literal_eval(advice[1])) == OLD_PHYSICS.get(release.name)
    np.testing.assert_array_equal(after[: len(before)], before)


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_a_reader_of_the_table_reads_todays(release, tmp_path):
    assert main(["run", "-q", "--nzpts", "31", "-o", str(tmp_path / "table.dat")]) == 0
    old, new = ((folder / "table.dat").read_text().splitlines() for folder in (release, tmp_path))
    assert new[0] == old[0]
    assert {line.split(" = ")[0] for line in old if " = " in line} <= {line.split(" = ")[0] for line in new}
    np.testing.assert_allclose(np.loadtxt(new)[:-1], np.loadtxt(old)[:-1], rtol=NEW_PHYSICS)  # down to z = 100


@pytest.mark.parametrize("name", ["history.npz", "history.pickle.gz", "settings.pickle.gz"])
def test_settings_from_before_the_atomic_switches_have_the_data_of_their_day(name):
    path = RELEASES[0] / name
    stored = History.load(path) if name.endswith("npz") else unpickle(path)
    settings = getattr(stored, "settings", stored)
    assert (settings.published_2s_rate, settings.measured_energies, settings.infinite_shells) == (True, False, False)


@pytest.mark.parametrize("release", OLD_PHYSICS)
def test_the_switches_give_back_a_release_s_table(release, tmp_path):
    flags = [word for name, value in OLD_PHYSICS[release].items() for word in ("--set", f"{name}={value}")]
    assert main(["run", "-q", "--nzpts", "31", "-o", str(tmp_path / "table.dat"), *flags]) == 0
    expected = np.loadtxt(RELEASES[0].with_name(release) / "table.dat")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "table.dat"), expected, rtol=1e-4 if release == "1.0.0" else 1e-8)


@pytest.mark.parametrize("release", OLD_PHYSICS)
def test_what_was_stored_without_collisions_has_none(release):
    folder = RELEASES[0].with_name(release)
    histories = History.load(folder / "history.npz"), unpickle(folder / "history.pickle.gz")
    cosmologies = unpickle(folder / "cosmology.pickle.gz"), *(each.cosmology for each in histories)
    assert [each.collision_strength for each in cosmologies] == [0, 0, 0]


def test_a_host_s_old_pickle_that_names_only_a_preset_keeps_its_physics():
    """These are the states that version 1.1.0 pickled."""
    host, model, expected = Class(), CosmoRecPlugin(), replace(Settings.preset("fast"), **OLD_ATOM)
    host.__setstate__({"h": 0.7, "cosmorec_preset": "fast"})
    model.__setstate__({"cosmorec_preset": "fast", "min_a_evolve_Tm": 1 / 901})
    assert host.history.settings == model.settings == expected and host.history.cosmology.collision_strength == 0
    assert pickle.loads(pickle.dumps(CosmoRecPlugin(cosmorec_preset="fast"))).settings == Settings.preset("fast")
