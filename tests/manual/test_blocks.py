"""The code blocks of the README and the manual run as written."""

import re

import pytest
from blocks import blocks_of, run_page
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_CODE = [page for page in PAGES if any(block.program for block in blocks_of(page)) and page.stem != "tutorial"]


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
@pytest.mark.slow
def test_a_page_runs_from_top_to_bottom(page, tmp_path):
    run_page(page, tmp_path)
    drawn = re.findall(r'savefig\("(\w+\.png)"\)', page.read_text(encoding="utf-8"))
    assert [name for name in drawn if not (tmp_path / name).exists()] == []


@pytest.mark.slow
def test_the_tutorial_finds_what_it_says(tmp_path):
    printed = run_page(ROOT / "docs" / "tutorial.md", tmp_path)
    assert float(re.search(r"z_star = ([\d.]+)", printed)[1]) == pytest.approx(1090, abs=1)
    assert float(re.search(r"me_ratio = ([\d.]+) \+-", printed)[1]) == pytest.approx(1.026, abs=0.006)
    assert "HartChluba2018" in (tmp_path / "recombination.bib").read_text()


@pytest.mark.parametrize("block", ["python\n1 / 0", "sh\nfalse\ntrue"])
def test_a_block_that_fails_is_noticed(block, tmp_path):
    (page := tmp_path / "page.md").write_text(f"```{block}\n```\n")
    with pytest.raises(RuntimeError):
        run_page(page, tmp_path)
