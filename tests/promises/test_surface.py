"""A program written against a release keeps working."""

from pathlib import Path

import pytest
from support.promises import public_surface


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("released/*/surface.txt")), ids=lambda p: p.parent.name
)
def test_every_released_name_argument_and_flag_is_still_there(path):
    assert set(path.read_text().splitlines()) - set(public_surface()) == set()
