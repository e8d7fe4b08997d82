"""`cosmorec-plugin doctor`."""

import importlib.util

import camb
import classy

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.adapters.classy import _run
from cosmorec_plugin.cli import main


def test_it_names_each_host_and_its_route(capsys):
    assert main(["doctor"]) == 0
    said = capsys.readouterr().out
    assert f"CAMB {camb.__version__}: ok\n  route: " in said
    assert f"CLASS {classy.__version__}: ok\n  route: " in said


def test_it_fails_when_a_host_reports_another_history(capsys, monkeypatch):
    monkeypatch.setattr(_run, "solve", lambda *_: solve(Cosmology(ombh2=0.0224)))
    assert main(["doctor"]) == 1
    assert f"CLASS {classy.__version__}: FAILED" in capsys.readouterr().out


def test_a_broken_host_does_not_hide_the_other(capsys, monkeypatch):
    monkeypatch.setattr("cosmorec_plugin.adapters.camb._check.check", lambda: 1 / 0)
    assert main(["doctor"]) == 1
    said = capsys.readouterr().out
    assert "ZeroDivisionError" in said
    assert f"CLASS {classy.__version__}: ok" in said


def test_a_package_that_is_no_host_fails(capsys):
    assert main(["doctor", "json"]) == 1
    assert "json is neither a CAMB nor a classy" in capsys.readouterr().out


def test_a_missing_host_is_no_failure(capsys, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name, *rest: None if name == "camb" else find(name, *rest))
    assert main(["doctor"]) == 0
    assert "CAMB: not installed" in capsys.readouterr().out
