"""`cosmorec-plugin compare`, with both hosts live."""

import numpy as np
import pytest

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.cli import _compare, main


@pytest.mark.slow
@pytest.mark.classy
def test_compare_shows_new_physics_against_every_model(tmp_path, capsys):
    """The hosts' models are standard, so each must differ from ours as our own standard history does."""
    image = tmp_path / "c.svg"
    assert main(["compare", "--lmax", "100", "--mnu", "0", "--me_ratio", "1.01", "-o", str(image)]) == 0
    z = np.linspace(100, 3000, 581)
    expected = 100 * (solve(Cosmology(mnu=0)).Xe(z) / solve(Cosmology(mnu=0, me_ratio=1.01)).Xe(z) - 1)
    output = capsys.readouterr()
    rows = {line[:22].strip(): [float(x) for x in line[22:].split()] for line in output.out.splitlines()[1:]}
    assert {"CAMB, Recfast", "CLASS, HyRec", "CLASS, RECFAST"} <= rows.keys()
    for model, (xe, peak, *spectra) in rows.items():
        assert xe == pytest.approx(expected.max(), rel=0.05) and peak == pytest.approx(z[expected.argmax()], abs=30)
        assert np.abs(spectra) == pytest.approx(np.abs(rows["CAMB, Recfast"][2:]), rel=0.2)
        assert min(np.abs(spectra)) > 0.1 and model in image.read_text()
    assert "own models run without me_ratio" in output.err


def test_differences_are_in_per_cent_of_ours():
    ours, theirs = _compare._Result(*np.array([1.0, 4, 1, 0])), _compare._Result(*np.array([1.01, 4.2, 0.9, 0.5]))
    assert vars(theirs.minus(ours)) == pytest.approx({"xe": 1, "tt": 5, "ee": -10, "te": 25})
