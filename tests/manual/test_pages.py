"""The pages are whole and current as plain Markdown. .ci/run builds the site from them."""

import dataclasses
import json
import re
import runpy

import pytest
from blocks import blocks_of
from declared_tables import with_current_tables
from refresh import stale_files
from support import ROOT

from cosmorec_plugin import Cosmology, Settings, cli

DOCS = ROOT / "docs"
LINK = r"\]\((?!http)([^)#]*)#?([^)]*)\)"


def read(path):
    return path.read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"^```.*?^```$", "", read(page), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(LINK, prose(page)):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"


def test_the_first_page_lists_all_the_others():
    listed = re.findall(r"^- \[.+?\]\((\w+\.md)\)", read(DOCS / "index.md"), re.MULTILINE)
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in DOCS.glob("*.md"))


def test_every_example_appears_with_its_picture():
    page = read(DOCS / "examples.md")
    for script in (ROOT / "examples").glob("*.py"):
        assert f"(../examples/{script.name})" in page and f"(figures/{script.stem}.png)" in page


def test_the_declared_tables_and_the_notebook_are_current():
    assert list(stale_files()) == [], "Run python docs/_tools/refresh.py"


def test_a_stale_table_is_written_again():
    page = with_current_tables("Before\n<!-- declared: settings -->\n| `gone` |\n<!-- end -->\nAfter\n")
    assert "gone" not in page and page.startswith("Before\n") and page.endswith("\nAfter\n")
    (row,) = (line for line in page.splitlines() if line.startswith("| `lyman_shells` | 4 |"))
    assert "From 2 to 10" in row and "`reference`:&nbsp;8" in row


@pytest.mark.parametrize(("kind", "pages"), [(Settings, ["settings"]), (Cosmology, ["interface", "new_physics"])])
def test_every_field_has_a_row(kind, pages):
    text = "".join(read(DOCS / f"{page}.md") for page in pages)
    assert [field.name for field in dataclasses.fields(kind) if f"\n| `{field.name}` | " not in text] == []


def test_every_flag_is_in_the_manual():
    page, (commands,) = read(DOCS / "cli.md"), cli._parser()._subparsers._group_actions
    flags = {flag for parser in commands.choices.values() for flag in parser._option_string_actions} - {"-h"}
    assert [flag for flag in flags if not re.search(rf"`{flag}[ `]", page)] == []


def test_the_notebook_has_the_tutorial_s_code():
    cells = json.loads(read(DOCS / "tutorial.ipynb"))["cells"]
    code = [block.text.strip() for block in blocks_of(DOCS / "tutorial.md") if block.language == "python"]
    assert code and ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"] == code


def test_the_readme_for_a_package_index_has_no_relative_link():
    with_absolute_links = runpy.run_path(ROOT / "scripts" / "readme_for_index.py")["with_absolute_links"]
    text = with_absolute_links(read(ROOT / "README.md"), "https://example.org/us/it/", "v1")
    assert not re.findall(LINK, text) and with_absolute_links(text, "https://example.org/other", "v2") == text
    assert "(https://example.org/us/it/raw/v1/docs/figures/drift_of_fits.png)" in text
    assert "(https://example.org/us/it/blob/v1/docs/index.md#when-is-a-fit-enough)" in text
