"""The files of CosmoRec, Recfast++ and HyRec that hold bare numbers in a fixed order, as the lines of an .ini file."""

from pathlib import Path

from ..._base.decoding import read_text
from ..._base.ini import Ini
from ..._base.ini_lines import Line
from ..._base.text import NUMBER
from ...errors import InputError
from . import hyrec

_GRID = "nzpts", "zstart", "zend"
_COSMOLOGY = "Yp", "T0", "Omega_m", "Omega_b", "Omega_L", "Omega_k", "h100", "N_eff", "Recfast fudge factor"
_CONSTANTS = "alp/alp_ref", "me/me_ref", "power for (1+z)^p", "Variation mode"
_HYDROGEN = "number of hydrogen shells", "nS for effective HI rates", "f_ann"
_SOLVER = (
    "number of helium shells", "HI absorption", "spin forbidden transitions", "HeI feedback setting", "run HI PDE part",
    "correction to 2s-1s channel", "nS two-photon decays", "nS Raman-scattering",
)  # fmt: skip
_RECFAST = *_COSMOLOGY, "f_ann", "include correction function"
_FIELD = "B0", "nB", "include turbulent decay", "include ambipolar diffusion"

# By the count of numbers: the kind of file, its version, and its keys.
LAYOUTS = {
    11: ("recfast++", "2", _RECFAST),
    15: ("recfast++", "2", (*_RECFAST, *_FIELD)),
    20: ("recfast++", "2", (*_RECFAST, "A2s1s", *_FIELD, *_CONSTANTS)),
    23: ("cosmorec", "2", (*_GRID, *_COSMOLOGY, *_HYDROGEN, *_SOLVER)),
    24: ("cosmorec", "2", (*_GRID, *_COSMOLOGY, *_HYDROGEN, "A2s1s", *_SOLVER)),
    26: ("cosmorec", "3", (*_GRID, *_COSMOLOGY, *_HYDROGEN, "A2s1s", "B0", "nB", *_SOLVER)),
    31: ("cosmorec", "3", (*_GRID, *_COSMOLOGY, *_CONSTANTS, *_HYDROGEN, "A2s1s", "B0", "nB", "heat mode", *_SOLVER)),
}


def read(path: Path) -> tuple[Ini, str, str] | None:
    """The keys, the kind of file and its version. None if the file does not start with a number on its own."""
    lines = [(number, text.split()) for number, text in enumerate(read_text(path), 1) if text.split()]
    while lines and lines[0][1][0].startswith(("#", "//")):
        del lines[0]
    words = [(number, word) for number, each in lines for word in each]
    if len(words) < 2 or not (NUMBER.fullmatch(words[0][1]) and words[1][1][0] in "+-.0123456789"):
        return None
    count = next((i for i, (_, word) in enumerate(words) if not NUMBER.fullmatch(word)), len(words))
    stray = count < len(words) and words[count][1].lstrip("+-")[:1].isdigit()  # as with a decimal comma
    layout, first = LAYOUTS.get(count), float(words[0][1].lower().replace("d", "e"))
    if count == len(hyrec.NAMES) and first < 2:  # h, where CosmoRec has the number of rows
        layout = "hyrec", "2", hyrec.NAMES
    elif layout is None or (layout[0] == "recfast++") != (first < 1):
        layout = None
    if layout is None or stray:
        end = "its end" if count == len(words) else "{1!r} on line {0}".format(*words[count])
        raise InputError(
            f"{path} has {count} numbers before {end}. A parameters.dat of CosmoRec has 23, 24, 26 or 31, and one of "
            "Recfast++ has 11, 15 or 20, from Yp on. HyRec's input.dat has 26. Write them with decimal points, and no "
            "comments among them"
        )
    kind, version, keys = layout
    given = [Line(path, number, f"{key} = {word}") for key, (number, word) in zip(keys, words, strict=False)]
    return Ini(path, lines=given), kind, version
