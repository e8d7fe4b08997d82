"""The size of each hydrogen process, against Section 5 of Chluba & Thomas (2011).

The two runs of a row differ by its process alone, so without the process there is no peak. See docs/accuracy.md.
"""

import numpy as np
import pytest
from support.core import changed, relative_change

FULL = changed("reference", helium_transfer=False, hydrogen_thomson_kernel=False, collisions_by_default=False)
SOBOLEV = changed(FULL, hydrogen_transfer=False)
VOIGT = changed(FULL, two_photon_shells=2, raman_shells=1)  # the paper's reference case
ALPHA = changed(VOIGT, corrected_lyman_shells=2)
STILL = changed(ALPHA, resonance_scattering=False, electron_scattering=False)
WINGS = changed(STILL, stimulated_2s=False, feedback_2s=False)
FEEDBACK = changed(WINGS, damping_wings=False)
Z = np.arange(600.0, 1700, 5)

FIGURES = {  # with the process, without it, peak in per cent, its redshift
    "2s-1s": (STILL, WINGS, 0.83, 990),
    "feedback onto Lyman alpha": (FEEDBACK, SOBOLEV, 0.21, 1100),
    "Lyman-alpha diffusion": (ALPHA, changed(ALPHA, resonance_scattering=False), -0.44, 900),
    "time dependence and thermodynamic factor": (VOIGT, changed(VOIGT, damping_wings=False), -1.28, 1200),
    "reference case, delay": (VOIGT, SOBOLEV, 0.4, 930),
    "reference case, acceleration": (VOIGT, SOBOLEV, -1.0, 1270),
    "Raman": (FULL, changed(FULL, raman_shells=1), 0.9, 920),
}
SMALLER_HERE = {  # and the least share of the paper's peak that the process must give
    "higher Lyman lines": (VOIGT, ALPHA, -0.06, 0.05),
    "two-photon": (changed(VOIGT, two_photon_shells=8), VOIGT, -0.46, 0.75),
    "two-photon, n > 3": (changed(VOIGT, two_photon_shells=8), changed(VOIGT, two_photon_shells=3), -0.08, 0.25),
}


def peak_of(with_it, without_it, sign):
    change = 100 * relative_change(with_it, without_it, Z)
    found = (change * np.sign(sign)).argmax()
    return change[found], Z[found]


@pytest.mark.parametrize("process", FIGURES)
def test_peak(process):
    with_it, without_it, peak, z = FIGURES[process]
    assert peak_of(with_it, without_it, peak) == (pytest.approx(peak, rel=0.07), pytest.approx(z, abs=70))


@pytest.mark.parametrize("process", SMALLER_HERE)
def test_a_process_that_the_paper_adds_with_new_paths_gives_a_part_of_its_peak(process):
    with_it, without_it, peak, least = SMALLER_HERE[process]
    assert least < peak_of(with_it, without_it, peak)[0] / peak < 1


def test_two_photon_decays_above_n_3_with_their_paths_give_the_papers_peak():
    """Either half alone misses it."""
    three = changed(VOIGT, two_photon_shells=3, corrected_path_shells=3)
    paths = changed(three, corrected_path_shells=8)
    both, z = peak_of(changed(paths, two_photon_shells=8), three, -1)
    assert (both, z) == (pytest.approx(-0.08, abs=0.015), pytest.approx(1200, abs=30))
    assert both < peak_of(paths, three, -1)[0] - 0.015
