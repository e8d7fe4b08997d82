"""Inside CLASS, its sources and ours combine, and one deposition acts on them all."""

import classy
import numpy as np
import pytest
from support.class_runs import reported_tb, reported_xe, run

from cosmorec_plugin import Deposition, History, Rates, Source

OUR_DECAY = {"decay_fraction": 1, "decay_rate": 1e-25}
ITS_DECAY = {"DM_decay_fraction": 1, "DM_decay_Gamma": 1e-25}
HOLES = {"PBH_evaporation_fraction": 1e-7, "PBH_evaporation_mass": 1e15}
ALL_HEAT = Deposition(z=[1, 3000], heat=[1, 1], ionization=[0, 0], excitation=[0, 0])
CHOICES = {
    "f_eff": {"f_eff_type": "on_the_spot", "f_eff": 0.1},
    "heat": {"chi_type": "heat"},
    "Galli": {"chi_type": "Galli_2013_file"},
    "f_eff file": {"f_eff_type": "from_file", "f_eff_file": "/external/heating/example_f_eff_file.dat"},
    "chi file": {"chi_type": "from_z_file", "chi_file": "/external/heating/example_chiz_file.dat"},
}
Z = np.geomspace(20, 1500, 40)

pytestmark = pytest.mark.filterwarnings("ignore:X_e is lowest")


@pytest.mark.parametrize("choice", CHOICES.values(), ids=list(CHOICES))
def test_class_s_deposition_acts_on_our_decay_as_on_its_own(choice):
    ours, its = run(**OUR_DECAY, **choice), run(**ITS_DECAY, **choice)
    np.testing.assert_allclose(ours.Xe(Z), its.Xe(Z), rtol=2e-3)
    np.testing.assert_allclose(ours.Te(Z), its.Te(Z), rtol=2e-3)


def test_our_deposition_acts_on_class_s_sources_during_reionization_too():
    ours, stock = run(**HOLES, deposition=ALL_HEAT), run(classy.Class, **HOLES, chi_type="heat")
    np.testing.assert_allclose(reported_xe(ours, Z[Z > 50]), reported_xe(stock, Z[Z > 50]), rtol=0.01)
    z = [2, 5, 10, 50, 200]
    np.testing.assert_allclose(reported_tb(ours, z), reported_tb(run(**HOLES, chi_type="heat"), z), rtol=1e-3)


def test_class_s_defaults_may_be_spelt_out_beside_our_deposition():
    ours = {**ITS_DECAY, "deposition": ALL_HEAT}
    assert run(**ours, chi_type="CK_2004", f_eff_type="on_the_spot", f_eff=1).Te(50) == run(**ours).Te(50)


def test_a_third_of_the_power_from_each_kind_of_source_is_the_whole(tmp_path):
    rho_c2 = 0.12 * 1.87834e-26 * 299792458**2
    third = Source(lambda gas: Rates(power=1e-25 / 3 * rho_c2 * (1 + gas.z) ** 3))
    host = run(
        **ITS_DECAY | {"DM_decay_fraction": 1 / 3} | CHOICES["f_eff"],
        injection=lambda z, x_e, T_e: 1e-25 / 3 * rho_c2 * (1 + z) ** 3,
        sources=[third],
    )
    np.testing.assert_allclose(host.Xe(Z), run(**ITS_DECAY, **CHOICES["f_eff"]).Xe(Z), rtol=1e-3)
    host.history.save(tmp_path / "history.npz")
    assert "CLASS's energy injection" in repr(History.load(tmp_path / "history.npz").cosmology.sources)
