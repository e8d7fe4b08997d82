"""Our solver inside ABCMB, on a coarse model. Compiling it takes minutes."""

import jax
import numpy as np
import pytest
from abcmb.main import Model

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.adapters.abcmb import with_plugin

VALUES = {"h": 0.6736, "omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454, "Neff": 3.044}


def test_abcmb_holds_our_history_and_differentiates_through_it():
    """Below l = 100, ABCMB's spectrum jitters by 1e-3 even with a fixed history, which swamps a difference."""
    model, z = with_plugin(Model(l_max=400, k_max=0.1), A2s1s_ratio=1.2), np.geomspace(100, 3000, 50)

    def spectrum(me_ratio):
        output = model(VALUES | {"me_ratio": me_ratio})
        return jax.numpy.log(output.ClTT[98:]), jax.vmap(output.BG.xe)(-np.log1p(z))

    slope, x_e = jax.jacfwd(spectrum, has_aux=True)(1.05)
    history = solve(Cosmology(mnu=0, me_ratio=1.05, A2s1s_ratio=1.2))
    assert np.asarray(x_e) * 1.05**2 == pytest.approx(history.Xe(z), rel=3e-4)
    difference = (spectrum(jax.numpy.array(1.06))[0] - spectrum(jax.numpy.array(1.04))[0]) / 0.02
    error = np.abs(slope - difference).max() / np.abs(difference).max()
    print(f"the derivative is within {error:.1e} of its peak")
    assert error < 0.03
