"""`install`, for libraries that make their own CAMBparams."""

import camb
import pytest

from cosmorec_plugin import Cosmology, InputError, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin, install

VALUES = {"ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454}


@pytest.fixture(autouse=True)
def installed():
    install(me_ratio=1.05)


def test_new_parameters_run_our_solver_also_in_the_search_for_h0():
    results = camb.get_background(camb.CAMBparams().set_cosmology(thetastar=0.010411, **VALUES))
    expected = solve(Cosmology(H0=results.Params.H0, me_ratio=1.05, **VALUES)).z_star
    derived = results.get_derived_params()
    assert (derived["zstar"], derived["thetastar"]) == pytest.approx((expected, 1.0411), rel=1e-5)
    assert camb.CAMBdata().Params.Recomb.me_ratio == 1.05


def test_parameters_that_name_another_model_keep_it():
    named = camb.CAMBparams(Recomb=camb.recombination.Recfast()), camb.set_params(H0=67, recombination_model="Recfast")
    assert not any(isinstance(each.Recomb, CosmoRecPlugin) for each in named)


def test_options_change_one_set_of_parameters_and_a_second_call_replaces_them():
    assert camb.set_params(H0=67, p_ann=1e-27).Recomb.me_ratio == 1.05 and camb.CAMBparams().Recomb.p_ann == 0
    with pytest.raises(InputError, match="me_ration"):
        install(me_ration=1)
    install(cosmorec_preset="fast")
    assert camb.CAMBparams().Recomb.me_ratio == 1
