"""Our solver inside ABCMB, on a coarse model. Compiling it takes minutes."""

import jax
import numpy as np
import pytest
from abcmb.main import Model

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.adapters.abcmb import with_plugin

VALUES = {"h": 0.6736, "omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454, "Neff": 3.044}


def test_abcmb_holds_our_history_and_differentiates_through_it():
    model = with_plugin(Model(l_max=400, k_max=0.1), A2s1s_ratio=1.2)

    def spectrum(values):
        output = model(VALUES | {"omega_b": values[0], "me_ratio": values[1]})
        return jax.numpy.log(output.ClTT), jax.vmap(output.BG.xe)(-np.log1p(z))

    z, point, steps = np.geomspace(100, 3000, 50), np.array([0.02237, 1.05]), np.diag([2e-4, 5e-3])
    slopes = jax.jacfwd(lambda values: spectrum(values)[0])(point)
    history = solve(Cosmology(mnu=0, me_ratio=1.05, A2s1s_ratio=1.2))
    assert np.asarray(spectrum(point)[1]) * 1.05**2 == pytest.approx(history.Xe(z), rel=3e-4)
    for step, slope in zip(steps, slopes.T, strict=True):
        difference = (spectrum(point + step)[0] - spectrum(point - step)[0]) / (2 * step.sum())
        error = np.abs(slope - difference) / np.abs(difference).max()
        print(f"the derivative is within {error[28:].max():.1e} of its peak from l = 30, and {error.max():.1e} below")
        assert error[28:].max() < 0.02
