"""A release of a host that we have not tested is neither refused nor trusted."""

import re
from importlib import metadata
from pathlib import Path

import camb
import classy
import pytest
from packaging.requirements import Requirement
from support import ROOT
from support.builds import copy_of, edit, output_of, run_python, start_python

from cosmorec_plugin._abi.releases import TESTED, is_tested

IMPORT = """
from cosmorec_plugin import InputError
try:
    import cosmorec_plugin.adapters.{}
    print("ok")
except InputError as error:
    print(error)
"""
DOCTOR = "from cosmorec_plugin.cli import main; main(['doctor'])"
# For the end of a host's __init__.py
IN_CHILD = """
import os as _os, sys as _sys
if getattr(_sys.modules.get("cosmorec_plugin._abi.self_check"), "_is_the_child", False):
    with open(_os.path.join(_os.path.dirname(__file__), "checks"), "a") as _file:
        _file.write("x")
    if "SIGNAL" in _os.environ:
        _os.kill(_os.getpid(), int(_os.environ["SIGNAL"]))
"""
WRONG = {
    "camb": """
_true = CAMBdata.get_derived_params
CAMBdata.get_derived_params = lambda self: _true(self) | {"zstar": 1090.0}
""",
    "classy": """
class Class(Class):
    def get_thermodynamics(self):
        table = super().get_thermodynamics()
        return table | {"x_e": 1.001 * table["x_e"]}
""",
}


class Release:
    """A copy of a host under a version from the future, which counts its self-checks."""

    def __init__(self, host, folder, more=""):
        self.kind, self.package, self.cache = host.__name__, copy_of(host, folder), folder / "cache"
        with (self.package / "__init__.py").open("a") as file:
            file.write(f"\n__version__ = '7.0.0'\n{IN_CHILD}{more}")

    def start(self, program=IMPORT, **variables):
        variables = {"COSMOREC_PLUGIN_CACHE": self.cache} | variables
        return start_python(program.format(self.kind), self.package.parent, **variables)

    def said(self, program=IMPORT, **variables):
        return output_of(self.start(program, **variables)).strip()

    @property
    def checks(self):
        return len((self.package / "checks").read_text())


@pytest.mark.parametrize("host", [camb, classy], ids=["camb", "classy"])
def test_ranks_that_start_at_once_share_one_check(host, tmp_path):
    release = Release(host, tmp_path)
    assert [output_of(rank) for rank in [release.start() for _ in range(4)]] == ["ok\n"] * 4
    assert release.checks == 1


@pytest.mark.parametrize(("host", "cause"), [(camb, "z_star"), (classy, "x_e is 1.0e-03")], ids=["camb", "classy"])
def test_a_release_that_reports_another_history_is_refused(host, cause, tmp_path):
    release = Release(host, tmp_path, WRONG[host.__name__])
    for said in release.said(), release.said():
        assert "7.0.0" in said and "fails its self-check" in said and cause in said
        assert f"--no-deps {host.__name__}=={TESTED[host.__name__][-1]}" in said
    assert release.checks == 1


def test_a_new_build_and_a_damaged_verdict_are_checked_again(tmp_path):
    release = Release(camb, tmp_path)
    assert release.said() == "ok"
    (verdict,) = release.cache.rglob("*.json")
    verdict.write_text('{"passed": tr')
    assert (release.said(), release.checks) == ("ok", 2)
    edit(release.package / "__init__.py", "7.0.0", "7.0.1")
    assert (release.said(), release.checks) == ("ok", 3)


def test_a_crash_is_kept_until_doctor_runs_and_a_kill_is_not_kept(tmp_path):
    release = Release(camb, tmp_path)
    assert "did not finish" in release.said(SIGNAL=9)
    assert "crashed" in release.said(SIGNAL=11) and "crashed" in release.said() and release.checks == 2
    assert "CAMB 7.0.0: ok" in release.said(DOCTOR)
    assert (release.said(), release.checks) == ("ok", 3)


def test_a_home_that_cannot_be_written_keeps_the_verdict_in_the_temporary_folder(tmp_path):
    release = Release(camb, tmp_path)
    (tmp_path / "home").touch()  # no folder can be made in a file, even by root
    variables = {"COSMOREC_PLUGIN_CACHE": "", "XDG_CACHE_HOME": "", "HOME": tmp_path / "home", "TMPDIR": tmp_path}
    assert [release.said(**variables) for _ in range(2)] == ["ok", "ok"] and release.checks == 1
    (spare,) = tmp_path.glob("cosmorec_plugin-*")
    spare.chmod(0o777)  # anyone might have put that verdict there
    assert (release.said(**variables), release.checks) == ("ok", 2)


def test_a_host_that_was_found_off_the_path_is_the_one_checked(tmp_path):
    """Cobaya loads a host from its `path` in this way."""
    release = Release(camb, tmp_path)
    program = f"import sys; sys.path.insert(0, '{tmp_path}'); import camb; del sys.path[0]" + IMPORT.format("camb")
    assert (run_python(program, COSMOREC_PLUGIN_CACHE=release.cache), release.checks) == ("ok\n", 1)


def test_a_sound_fork_with_other_defaults_passes(tmp_path):
    release = Release(camb, tmp_path)
    edit(release.package / "constants.py", "default_nnu = 3.044", "default_nnu = 3.5")
    assert release.said() == "ok"


def test_a_library_that_was_rebuilt_in_place_is_no_longer_a_tested_one(tmp_path):
    (rebuilt := tmp_path / "camblib.so").write_bytes(b"")
    assert not is_tested(camb, rebuilt)
    assert is_tested(camb, Path(camb.baseconfig.CAMBL)) == (camb.__version__ in TESTED["camb"])


@pytest.mark.parametrize("kind", TESTED)
def test_the_extras_and_the_manual_follow_the_list_of_tested_releases(kind):
    (extra,) = {each.specifier for each in map(Requirement, metadata.requires("cosmorec_plugin")) if each.name == kind}
    assert [each.version for each in extra if each.operator == "<="] == [TESTED[kind][-1]]
    rows = re.findall(rf"^\| {kind} \| ([\d., ]+) \|", (ROOT / "docs" / "hosts.md").read_text(), re.MULTILINE)
    assert sorted(re.findall(r"[\d.]+", " ".join(rows))) == sorted(TESTED[kind])
