"""Draws the pictures of the examples and the guides with their own code: python docs/_tools/draw_figures.py [FILE ...]

A picture is kept if a page shows one of that name. Those of the benchmarks and of the long chains are drawn by the
commands beside them.
"""

import sys
import tempfile
from pathlib import Path

from blocks import ROOT, blocks_of, run_page, run_python
from PIL import Image

PAGES = sorted((ROOT / "docs").glob("*.md"))


def draw(source: Path) -> None:
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(run_page(source, folder) if source.suffix == ".md" else run_python(source, folder=folder), end="")
        for picture in folder.glob("*.png"):
            if f"(figures/{picture.name})" in manual:
                few_colours = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
                few_colours.save(ROOT / "docs" / "figures" / picture.name, optimize=True)
                print(f"Wrote docs/figures/{picture.name}")


if __name__ == "__main__":
    drawing = [page for page in PAGES if any(".png" in block.program for block in blocks_of(page))]
    for source in [Path(each).resolve() for each in sys.argv[1:]] or [*(ROOT / "examples").glob("*.py"), *drawing]:
        draw(source)
