"""MontePython's calling sequence (version 3.6), replayed. MontePython itself is not on PyPI."""

import ast
import pickle
import re
from pathlib import Path
from types import SimpleNamespace

import classy
import pytest
from support import ROOT
from support.class_runs import INPUTS, assert_follows, cosmology

import cosmorec_plugin
from cosmorec_plugin import Deposition, InputError, Settings, solve
from cosmorec_plugin.cli import main

EXAMPLE = ROOT / "examples" / "montepython" / "bao_electron_mass.param"
INSTALL = "data.plugin = __import__('cosmorec_plugin').install()"


def start(text):
    """MontePython executes the `data.` lines one by one, and only then imports Class."""
    data = SimpleNamespace(parameters={}, cosmo_arguments={})
    for line in text.splitlines():
        if "data." in line.split("#")[0].split("=")[0]:
            exec(line.split("#")[0], {"data": data})
    from classy import Class

    return data, Class()


def step(data, cosmo, **point):
    """The derived parameters at a point, or None if it is rejected."""
    data.cosmo_arguments.update(point, output="")
    if cosmo.state:
        cosmo.struct_cleanup()
    before = repr(data.cosmo_arguments)
    cosmo.set(data.cosmo_arguments)
    try:
        cosmo.compute()
    except classy.CosmoComputationError:
        return None
    finally:
        assert repr(data.cosmo_arguments) == before
    return cosmo.get_current_derived_parameters(["rs_d", "z_rec"])


def test_the_example_runs_and_restarts_from_its_log():
    data, cosmo = start(EXAMPLE.read_text())
    point = {name: entry[0] * entry[4] for name, entry in data.parameters.items() if entry[5] == "cosmo"}
    log = f"{EXAMPLE.read_text()}\ndata.cosmo_arguments.update({data.cosmo_arguments})"
    derived = step(data, cosmo, **point)
    settings = Settings(**vars(Settings.preset("fast")) | {"raman_shells": 3})
    assert_follows(cosmo, solve(cosmology(H0=70, omch2=0.125, me_ratio=1.02), settings))
    assert step(*start(log), **point) == derived


def test_new_physics_is_sampled_and_an_unsolvable_point_is_rejected():
    data, cosmo = start(
        f"{INSTALL}\ndata.cosmo_arguments.update({INPUTS})\n"
        "data.cosmo_arguments['xe_control_z'] = [800, 1000, 1200]\n"
        "data.cosmo_arguments['zones'] = [(0.5, 0.5), (1.5, 0.5)]\n"
        "data.cosmo_arguments['deposition'] = dict(z=[0, 9], heat=[1, 1], ionization=[0, 1], excitation=[0, 0])"
    )
    point = {"alpha_ratio": 1.01, "A2s1s_ratio": 0.9, "p_ann": 1e-27, "decay_fraction": 1e-9, "decay_rate": 1e-15}
    assert step(data, cosmo, xe_control_1=-2.0, **point) is None
    assert step(data, cosmo, xe_control_1=0.1, **point) is not None
    fixed = {name: data.cosmo_arguments[name] for name in ("xe_control_z", "zones")}
    table = Deposition(**data.cosmo_arguments["deposition"])
    assert_follows(cosmo, solve(cosmology(xe_control=[0.1], deposition=table, **fixed, **point)))


def test_install_takes_functions_and_keeps_them_out_of_the_log():
    data, cosmo = start(INSTALL.replace("()", "(xe_change=lambda z: 0.02, cosmorec_preset='reference')"))
    step(data, cosmo, **INPUTS, cosmorec_preset="fast")
    assert_follows(cosmo, solve(cosmology(xe_change=lambda z: 0.02), "fast"))
    assert ast.literal_eval(repr(data.cosmo_arguments)) == data.cosmo_arguments


def test_a_pickle_keeps_the_options_of_install():
    cosmo = cosmorec_plugin.install(me_ratio=1.05)()
    cosmo.set(INPUTS)
    assert_follows(pickle.loads(pickle.dumps(cosmo)), solve(cosmology(me_ratio=1.05)))


def test_a_misspelt_setting_stops_the_run():
    with pytest.raises(InputError, match="cosmorec_preset"):
        start(INSTALL.replace("()", "(cosmorec_presets='fast')"))
    data, cosmo = start(f"{INSTALL}\ndata.cosmo_arguments['cosmorec_settings'] = {{'raman_shell': 3}}")
    with pytest.raises(classy.CosmoSevereError, match=r"Valid names.*raman_shells"):
        step(data, cosmo)


def test_the_command_writes_what_montepython_looks_for(tmp_path, capsys):
    conf = tmp_path / "class" / "cosmorec.conf"
    assert main(["montepython", str(conf.parent)]) == 0
    assert INSTALL in capsys.readouterr().out
    conf.write_text(conf.read_text() + "path['clik'] = 'mine'\n")
    assert main(["montepython", str(conf.parent)]) == 0
    path = {}
    exec(conf.read_text(), {"path": path})
    folder = Path(path["cosmo"])
    assert path["clik"] == "mine"
    assert (folder / "main" / "class.c").is_file()
    assert (folder / "python" / "build").is_dir()
    assert re.search(r'_VERSION_ "(.*)"', (folder / "include" / "common.h").read_text())[1] == classy.__version__


def test_the_command_does_not_write_into_a_class_tree(tmp_path, capsys):
    (tmp_path / "include").mkdir()
    assert main(["montepython", str(tmp_path)]) == 2
    assert "include of its own" in capsys.readouterr().err
    assert [each.name for each in tmp_path.iterdir()] == ["include"]


def test_the_command_renews_a_folder_of_version_1_1_and_leaves_its_tree_alone(tmp_path):
    tree, folder = tmp_path / "tree", tmp_path / "class"
    folder.mkdir()
    for name in "main", "include", "external":
        (tree / name).mkdir(parents=True)
        (folder / name).symlink_to(tree / name)
    assert main(["montepython", str(folder)]) == 0
    assert classy.__version__ in (folder / "include" / "common.h").read_text()
    assert (folder / "external" / "bbn").is_dir() and not any(path.is_file() for path in tree.rglob("*"))
