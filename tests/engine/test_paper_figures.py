"""The size of each hydrogen process, against Section 5 of Chluba & Thomas (2011).

The paper corrects the rates path by path (ns/nd - kp - 1s), so a run with two-photon processes to n = 3 leaves the
higher paths into Lyman alpha at their Sobolev rates. `corrected_path_shells` does the same. See docs/physics.md.
"""

import numpy as np
import pytest
from support.core import changed, relative_change

FULL = changed("reference", helium_transfer=False)
SOBOLEV = changed(FULL, hydrogen_transfer=False)
VOIGT = changed(FULL, two_photon_shells=2, raman_shells=1)  # the paper's reference case
ALPHA = changed(VOIGT, corrected_lyman_shells=2)
STILL = changed(ALPHA, resonance_scattering=False, electron_scattering=False)
WINGS = changed(STILL, stimulated_2s=False, feedback_2s=False)
FEEDBACK = changed(WINGS, damping_wings=False)
TWO_PHOTON = {n: changed(VOIGT, two_photon_shells=n, corrected_path_shells=n) for n in (3, 8)}

FIGURES = {  # with the process, without it, peak in per cent, its redshift
    "2s-1s": (STILL, WINGS, 0.83, 990),
    "feedback onto Lyman alpha": (FEEDBACK, SOBOLEV, 0.21, 1100),
    "Lyman-alpha diffusion": (ALPHA, changed(ALPHA, resonance_scattering=False), -0.44, 900),
    "time dependence and thermodynamic factor": (WINGS, FEEDBACK, -1.28, 1200),
    "higher Lyman lines": (VOIGT, changed(ALPHA, corrected_path_shells=3), -0.06, 1210),
    "reference case, delay": (VOIGT, SOBOLEV, 0.4, 930),
    "reference case, acceleration": (VOIGT, SOBOLEV, -1.0, 1270),
    "two-photon": (TWO_PHOTON[8], changed(VOIGT, corrected_path_shells=3), -0.46, 1120),
    "two-photon, n > 3": (TWO_PHOTON[8], TWO_PHOTON[3], -0.08, 1200),
    "Raman": (FULL, changed(FULL, raman_shells=1), 0.9, 920),
}


@pytest.mark.parametrize("process", FIGURES)
def test_peak(process):
    with_it, without_it, peak, peak_z = FIGURES[process]
    z = np.arange(600.0, 1700, 5)
    change = 100 * relative_change(with_it, without_it, z)
    found = (change * np.sign(peak)).argmax()
    assert change[found] == pytest.approx(peak, abs=max(0.05, 0.1 * abs(peak)))
    assert z[found] == pytest.approx(peak_z, abs=70)
