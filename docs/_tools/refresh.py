"""Writes the manual's declared tables, and the tutorial's notebook, again: python docs/_tools/refresh.py"""

from pathlib import Path

from declared_tables import with_current_tables
from notebook_form import as_notebook

DOCS = Path(__file__).parents[1]


def stale_files() -> dict[Path, str]:
    """With what each should hold."""
    wanted = {page: with_current_tables(page.read_text(encoding="utf-8")) for page in DOCS.glob("*.md")}
    wanted[DOCS / "tutorial.ipynb"] = as_notebook(wanted[DOCS / "tutorial.md"])
    return {path: text for path, text in wanted.items() if not path.exists() or path.read_text("utf-8") != text}


if __name__ == "__main__":
    for path, text in stale_files().items():
        path.write_text(text, encoding="utf-8")
        print(f"Wrote {path}")
