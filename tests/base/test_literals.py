"""Threads that read at once. Python's own fault comes too seldom to wait for, so here every other parse has it."""

import ast
import itertools

import pytest

from cosmorec_plugin import Cosmology, History, solve
from cosmorec_plugin.adapters import _options


@pytest.fixture
def disturbed(monkeypatch):
    """The texts whose parse has failed."""
    parse, turn, failed = ast.literal_eval, itertools.cycle([True, False]), []

    def literal_eval(text):
        if next(turn):
            failed.append(text)
            raise SystemError("AST constructor recursion depth mismatch (before=96, after=84)")
        return parse(text)

    monkeypatch.setattr(ast, "literal_eval", literal_eval)
    return failed


def test_a_sound_table_or_history_is_not_called_damaged(disturbed, tmp_path):
    (history := solve(Cosmology(), "fast")).save(tmp_path / "history")
    of_tables = len(disturbed)
    assert History.load(tmp_path / "history").Xe(1100) == history.Xe(1100) and len(disturbed) > of_tables > 0


def test_a_dict_in_a_text_is_read(disturbed):
    assert not _options.parse({"cosmorec_settings": "{'recoil': False}"}).settings.recoil and disturbed
