"""Text files, in any encoding that an editor saves."""

import codecs
import re
from pathlib import Path

from ..errors import InputError
from .files import open_file

MOST_BYTES = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like UTF-16's, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors and web pages leave in pasted text: invisible marks, a true minus, curly quotes.
TYPOGRAPHY = str.maketrans("\u2212\u2018\u2019\u201c\u201d\u00a0", "-''\"\" ", "\ufeff\u200b\u200e\u200f\u2060\x1a")


def _decode(content: bytes, path: Path) -> str:
    """Keys and numbers are ASCII, so the code page of a file without a mark matters to its comments alone."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) / 8:
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not a text file, or is cut short: {error}") from error
        text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.translate(TYPOGRAPHY)


def read_text(path: Path) -> list[str]:
    """No more than the limit."""
    return re.split(r"\r*\n|\r", _decode(start_of(path)[:MOST_BYTES], path))


def start_of(path: Path) -> bytes:
    with open_file(path, "r") as file:
        return file.read(MOST_BYTES + 1)
