"""The lines of a parameter file: without their comments, and with each wrapped value in one piece."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .decoding import TYPOGRAPHY, read_text
from .text import NUMBER

# No comment starts inside the name of a file, be it a dict's value or an include's.
_NAME_OR_COMMENT = re.compile(
    r""":\s*(?:'[^']*'|"[^"]*")|^(?:DEFAULT|INCLUDE)\s*\([^)]*\)|([#!]|(?<!\S)(?:;|//)|^%)""", re.IGNORECASE
)
_SECTION = re.compile(r"\[[^=]*\]")
_WORDS = re.compile(r"[\w./-]+(\s*,\s*[\w./-]+)*,?")
_GOES_ON = "\\&"  # as a shell and Fortran say so


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    text: str
    is_wrapped: bool = False
    """The text has later lines in it, which a host passes over."""
    stray: int = 0
    """The number of a line that may be more of this list, though no comma says so."""
    cut_off: str = ""
    """The rest of the last word, if a comment starts inside that."""

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.number}" if self.number else str(self.path)

    @property
    def value(self) -> str:
        return self.text.partition("=")[2].strip().strip("'\"").strip()

    @property
    def misleads_hosts(self) -> bool:
        """They read no further than the end of a line, or the mark of a comment."""
        return self.is_wrapped or bool(self.stray) or "#" in self.text or "!" in self.text

    def error(self, cause: object, kind: type[InputError] = InputError) -> InputError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        remark = f" ({self.cut_off[0]} starts a comment, so {self.cut_off[:80]!r} was not read)" if self.cut_off else ""
        return kind(f"{self.place}: {shown!r}: {cause}{remark}")


def plain(value: str) -> str:
    """Without a comment, quotes or a word processor's marks."""
    return _split(value.translate(TYPOGRAPHY).strip())[0].strip().strip("'\"").strip()


def read_lines(path: Path) -> list[Line]:
    """Those that hold more than a comment or a section's name."""
    lines: list[Line] = []
    for number, whole in enumerate(read_text(path), 1):
        before, comment = _split(whole.strip())
        if not (text := before.strip()):
            continue
        last = lines[-1] if lines and "=" in lines[-1].text and "=" not in text else None
        if last and _continues(last.value, text):
            lines[-1] = dataclasses.replace(last, text=_joined(last.text, text), is_wrapped=True)
            continue
        if last and _numbers_in(last.value) > 1 and _numbers_in(text):
            lines[-1] = dataclasses.replace(last, stray=number)
        lines.append(Line(path, number, text, cut_off=comment.split()[0] if comment and text == before else ""))
    return [line for line in lines if not _SECTION.fullmatch(line.text)]


def _split(text: str) -> tuple[str, str]:
    """What comes before the comment, and the comment."""
    start = next((match.start() for match in _NAME_OR_COMMENT.finditer(text) if match[1]), len(text))
    return text[:start], text[start:]


def _numbers_in(text: str) -> int:
    """None count if there is anything else."""
    words = text.rstrip(_GOES_ON).replace(",", " ").split()
    return len(words) if all(map(NUMBER.fullmatch, words)) else 0


def _continues(value: str, text: str) -> bool:
    """Whether a line with no key is more of this value. It may also be prose, as in the files of CLASS 2."""
    if value.startswith(tuple("[({")):
        return sum(map(value.count, "[({")) > sum(map(value.count, "])}"))
    if not value:
        return bool(_numbers_in(text) or re.match(r"\{|[\[(]\s*([-+.\d]|$)", text))
    if not (value.endswith((",", *_GOES_ON)) or text.startswith(",")):
        return False
    if NUMBER.match(value):
        return bool(_numbers_in(text) or NUMBER.fullmatch(text.partition(",")[0].strip()))
    return value.endswith(",") and text != "END" and bool(_WORDS.fullmatch(text))


def _joined(start: str, more: str) -> str:
    """A list that has no spaces gets none."""
    start = start.rstrip(_GOES_ON).rstrip()
    return start + ("" if start.endswith(",") and re.search(r"\d,\d", start) else " ") + more
