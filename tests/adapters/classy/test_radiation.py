"""The recombination radiation in CLASS's spectral distortion."""

import re

import camb
import classy
import numpy as np
import pytest
from cobaya import get_model
from support.class_runs import cosmology, run

from cosmorec_plugin import InputError, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

CHEAP = {"output": "mPk,Sd", "sd_branching_approx": "sharp_sharp", "me_ratio": 1.05}


@pytest.mark.parametrize("switch", [True, "yes"])
def test_it_is_added_to_class_s_own_distortion(switch):
    frequency, without = run(level="distortions", **CHEAP, cosmorec_radiation="no").spectral_distortion()
    _, intensity = run(level="distortions", **CHEAP, cosmorec_radiation=switch).spectral_distortion()
    np.testing.assert_allclose(
        intensity - without, solve(cosmology(me_ratio=1.05)).radiation(1e9 * frequency), rtol=1e-4
    )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"output": "mPk"}, "needs Sd in output"),
        ({"xe_shift": 5}, "no recombination radiation with xe_shift"),
        ({"cosmorec_radiation": "maybe"}, "true or false"),
    ],
)
def test_where_it_cannot_act_it_is_refused(inputs, message):
    with pytest.raises(classy.CosmoSevereError, match=message):
        run(**CHEAP | {"cosmorec_radiation": True} | inputs)


def test_camb_has_no_distortion_to_add_it_to():
    with pytest.raises(InputError, match="cosmorec_radiation"):
        camb.set_params(H0=67, recombination_model=CosmoRecPlugin).Recomb.set_params(cosmorec_radiation=True)


def test_the_record_of_a_run_keeps_it(tmp_path):
    run(level="distortions", **CHEAP, cosmorec_radiation=True, write_parameters="yes", root=f"{tmp_path}/a_")
    (record,) = (each for each in tmp_path.glob("*parameters.ini"))
    assert re.search(r"^cosmorec_radiation = (yes|[Tt]rue)", record.read_text(), re.MULTILINE)


def test_a_cobaya_model_takes_it():
    options = {"cosmorec_radiation": True, "output": "Sd", "sd_branching_approx": "sharp_sharp"}
    theory = {"class": "cosmorec_plugin.adapters.cobaya.CLASS", "extra_args": options}
    model = get_model({"theory": {"classy": theory}, "likelihood": {"one": None}, "params": {"H0": 67.0}})
    model.add_requirements({"Cl": {"tt": 100}})
    model.logposterior({})
    host = model.theory["classy"].classy
    frequency, intensity = host.spectral_distortion()
    keys = host.pars | {"cosmorec_radiation": False}
    radiation = host.history.radiation(1e9 * frequency)
    host.struct_cleanup()
    host.set(keys)
    host.compute(["distortions"])
    np.testing.assert_allclose(intensity - host.spectral_distortion()[1], radiation, rtol=1e-4)
