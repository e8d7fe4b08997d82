"""A page of the manual as a Jupyter notebook."""

import json
import re


def as_notebook(page: str) -> str:
    """Each Python block is a cell. The pictures are left out, since the cells draw them."""
    parts = re.split(r"^```python\n(.*?)^```$", re.sub(r"^!\[.*\n\n", "", page, flags=re.M), flags=re.M | re.S)
    code = {"cell_type": "code", "execution_count": None, "outputs": []}
    cells = [
        (code if index % 2 else {"cell_type": "markdown"}) | {"metadata": {}, "source": part.strip().splitlines(True)}
        for index, part in enumerate(parts)
        if part.strip()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 4}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
