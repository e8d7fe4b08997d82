"""The manual's blocks that are only a part of a file or a program work once they are completed."""

import configparser
import subprocess
import sys

import numpy as np
import pytest
from blocks import blocks_of
from support import ROOT

from cosmorec_plugin import Cosmology, Deposition, History, Settings, solve
from cosmorec_plugin.cli import main

FRAGMENTS = {
    page.stem: [block for block in blocks_of(page) if not block.program and block.language not in ("sh", "{eval-rst}")]
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
}
MONTEPYTHON = """
import types
data = types.SimpleNamespace(parameters={{}}, cosmo_arguments={{}})
{lines}
from classy import Class
cosmo = Class()
cosmo.set(data.cosmo_arguments | {{name: row[0] * row[4] for name, row in data.parameters.items()}})
cosmo.history.save("history.npz")
"""


def fragments(page, language):
    return [block.text for block in FRAGMENTS[page] if block.language == language]


def test_no_fragment_is_without_a_test():
    """Other text is output. ABCMB takes minutes to compile, so .ci/tests/test_abcmb.py makes that block's calls."""
    code = [(page, block.language) for page, blocks in FRAGMENTS.items() for block in blocks]
    assert {each for each in code if each[1] != "text"} == {
        ("cobaya", "yaml"),
        ("sampling", "yaml"),
        ("files", "ini"),
        ("cosmosis", "ini"),
        ("new_physics", "py"),
        ("derivatives", "py"),
    }


@pytest.mark.parametrize("text", fragments("cobaya", "yaml") + fragments("sampling", "yaml"), ids=len)
def test_cobaya_s_lines_bring_in_the_solver(text):
    from cobaya import get_model
    from cobaya.yaml import yaml_load

    info = yaml_load(text)
    info.setdefault("theory", {"camb": {"class": "cosmorec_plugin.adapters.cobaya.CAMB"}})
    info["params"] = {"H0": {"prior": {"min": 60, "max": 80}, "ref": 67.36}} | info.get("params", {})
    point = {name: each["ref"] + 0.01 for name, each in info["params"].items()}
    info["params"]["As"] = 2.1e-9
    model = get_model(info | {"likelihood": {"one": None}})
    model.add_requirements({"CAMBdata": None})
    assert np.isfinite(model.logpost(point))
    assert model.provider.get_CAMBdata().Params.Recomb.history.cosmology.me_ratio == point.get("me_ratio", 1)


def test_our_keys_in_a_parameter_file(tmp_path):
    (text,) = fragments("files", "ini")
    (tmp_path / "p.ini").write_text(f"ombh2 = 0.022\n{text}")
    assert main(["run", str(tmp_path / "p.ini"), "--format", "plain", "--save", str(tmp_path / "h.npz")]) == 0
    history = History.load(tmp_path / "h.npz")
    assert (history.cosmology.xe_control, history.settings.recoil) == ((0.01, 0), False)


def test_cosmosis_s_keys_are_ours():
    """CosmoSIS itself runs such keys in .ci/tests/test_cosmosis.py."""
    from cosmorec_plugin.adapters.camb import CosmoRecPlugin

    ini = configparser.ConfigParser(inline_comment_prefixes=";")
    ini.read_string("".join(fragments("cosmosis", "ini")))
    options = {key: value for key, value in ini["camb"].items() if key not in ("file", "interface")}
    starts = {key: value.split()[1] for key, value in ini["recombination"].items()}
    assert CosmoRecPlugin(**options, **starts).settings == Settings.preset("fast")


@pytest.mark.classy
def test_montepython_s_lines_reach_class(tmp_path):
    (tmp_path / "my_model.py").write_text("def power(z, x_e, T_e):\n    return 1e-44 * (1 + z) ** 6")
    script = MONTEPYTHON.format(lines="".join(fragments("montepython", "text")))
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    history = History.load(tmp_path / "history.npz")
    assert history.cosmology.p_ann and history.cosmology.injection and history.settings.raman_shells == 3


def test_a_result_of_darkhistory_becomes_a_table():
    (text,) = fragments("new_physics", "py")
    half = {name: np.array([0.1, 0.05, 0.01]) for name in ("heat", "H ion", "He ion", "exc", "cont")}
    result = {"rs": np.array([3000.0, 300.0, 4.0]), "f": {"low": half, "high": half}}
    exec(text, names := {"Deposition": Deposition, "result": result})
    assert (names["table"].z, names["table"].heat) == ((3, 299, 2999), (0.02, 0.1, 0.2))
    assert solve(Cosmology(p_ann=1e-27, deposition=names["table"])).Xe(200) > solve(Cosmology()).Xe(200)
