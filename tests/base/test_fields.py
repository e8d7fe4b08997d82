"""An input is declared once, and all else follows."""

import dataclasses
import re

import pytest
from support import ROOT

from cosmorec_plugin import Cosmology, SolverError, solve
from cosmorec_plugin._base.fields import inputs_of
from cosmorec_plugin.cli import main

INPUTS = inputs_of(Cosmology)


def test_every_field_is_declared_and_in_the_manual():
    assert list(INPUTS) == [field.name for field in dataclasses.fields(Cosmology)]
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("interface.md", "new_physics.md"))
    assert [name for name in INPUTS if not re.search(rf"[`( ]{name}[`(=]", manual)] == []


def test_every_number_has_a_flag_with_its_meaning(capsys):
    with pytest.raises(SystemExit):
        main(["run", "--help"])
    text = "".join(capsys.readouterr().out.split())
    for name, declared in INPUTS.items():
        assert ("".join(f"--{name} X {declared.description}".split()) in text) == (declared.kind == "number")


@pytest.mark.parametrize("values", [{"YHe": 0.95}, {"ombh2": 50}, {"me_ratio": 0.2}, {"alpha_ratio": 1.6}], ids=str)
def test_a_number_beyond_its_solvable_range_rejects_the_point(values):
    with pytest.raises(SolverError, match=f"{next(iter(values))} = .* is outside the solver's range"):
        solve(Cosmology(**values))
