"""The example scripts, and the Python snippets of the README and the manual, run as written."""

import os
import re
import subprocess
import sys

import pytest
from support import ROOT

ARGUMENTS = {"paper_figures.py": ["12"]}
PAGES = ["README.md", "docs/interface.md", "docs/new_physics.md", "docs/settings.md", "docs/derivatives.md"]


def run_python(*arguments, folder):
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
@pytest.mark.slow
def test_example_draws_its_plot(script, tmp_path):
    run_python(script, *ARGUMENTS.get(script.name, []), folder=tmp_path)
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 20_000


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.slow
def test_snippets_run(page, tmp_path):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert snippets
    run_python("-c", "\n".join(snippets), folder=tmp_path)


def test_links_in_the_manual_lead_somewhere():
    for page in ROOT / "README.md", *(ROOT / "docs").glob("*.md"):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
