"""The tables of CLASS's injection module: comments, a line with the number of rows, and then the rows."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from .decoding import MOST_BYTES, read_text, start_of
from .text import parse_number
from .types import Array


def read_counted_table(path: Path, columns: tuple[str, ...]) -> Array:
    """[column, row], in rising order of the first. No value is negative."""
    if len(start_of(path)) > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES:,} bytes")
    texts = ((number, re.split("[#%]", text)[0].strip()) for number, text in enumerate(read_text(path), 1))
    lines = [(f"{path}, line {number}: {text[:80]!r}", text.split()) for number, text in texts if text]
    if not lines:
        raise InputError(f"{path} has no table: it must hold the number of rows, and then rows of {', '.join(columns)}")
    (count,) = _numbers(*lines[0], ("the number of rows",))
    rows = np.array([_numbers(*line, columns) for line in lines[1:]])
    if count != len(rows) or count < 2:
        raise InputError(f"{lines[0][0]}: this is the number of rows, and must be 2 or more, but {len(rows)} follow")
    order = np.sign(np.diff(rows[:, 0]))
    if (wrong := (order == 0) | (order != np.sign(rows[-1, 0] - rows[0, 0]))).any():
        raise InputError(f"{lines[wrong.argmax() + 2][0]}: {columns[0]} is repeated, or out of order")
    return rows[:: int(order[0])].T


def _numbers(place: str, words: list[str], names: tuple[str, ...]) -> list[float]:
    if len(words) != len(names):
        raise InputError(f"{place}: this line must hold {', '.join(names)}, separated by spaces")
    try:
        values = [parse_number(word) for word in words]
    except InputError as error:
        raise InputError(f"{place}: each value must be a finite number ({error})") from error
    if min(values) < 0:
        raise InputError(f"{place}: {names[int(np.argmin(values))]} must not be negative")
    return values
