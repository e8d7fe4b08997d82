"""HyRec-2's input.dat."""

import classy
import numpy as np
import pytest
from support.builds import class_sources
from support.class_runs import reported_xe

from cosmorec_plugin import InputError, solve
from cosmorec_plugin.constants import MEGAPARSEC, SPEED_OF_LIGHT

Z = np.linspace(200, 1500, 27)
GEV = 1.602176634e-10  # J
VALUES = {
    "h": 0.68, "T0": 2.7, "Omega_b": 0.048, "Omega_cb": 0.31, "Omega_k": 0.01, "w0": -1, "wa": 0, "Nmnu": 1, "m1": 0.3,
    "m2": 0, "m3": 0, "Y_He": 0.25, "Neff": 3.044, "alpha": 1, "me": 1, "pann": 0, "pann_halo": 0, "ann_z": 0,
    "ann_zmax": 0, "ann_zmin": 0, "ann_var": 0, "ann_z_halo": 0, "on_the_spot": 1, "decay": 0, "Mpbh": 1, "fpbh": 0,
}  # fmt: skip
IN_CLASS = {
    "h": 0.68, "T_cmb": 2.7, "Omega_b": 0.048, "Omega_cdm": 0.262, "Omega_k": 0.01, "N_ncdm": 1, "m_ncdm": 0.3,
    "YHe": 0.25, "N_ur": 2.0308,
}  # fmt: skip


def input_dat(**changes):
    return "".join(f"{value}\n" for value in (VALUES | changes).values())


@pytest.mark.parametrize(
    ("changes", "in_class"),
    [
        ({}, {}),
        ({"me": 1.05}, {"varying_fundamental_constants": "instantaneous", "varying_me": 1.05}),
        ({"alpha": 1.02}, {"varying_fundamental_constants": "instantaneous", "varying_alpha": 1.02}),
        ({"pann": 1e-27}, {"DM_annihilation_efficiency": 1e-27 * 1e-6 / GEV}),
        ({"decay": 1e-24}, {"DM_decay_fraction": 1, "DM_decay_Gamma": 1e-24}),
        ({"w0": -0.8, "wa": 0.2, "Neff": 4.044}, {"Omega_Lambda": 0, "w0_fld": -0.8, "wa_fld": 0.2, "N_ur": 3.0308}),
    ],
    ids=["standard", "electron mass", "alpha", "annihilation", "decay", "expansion"],
)
def test_it_gives_the_history_of_the_hyrec_in_class(read, changes, in_class):
    host = classy.Class()
    host.set(IN_CLASS | in_class)
    host.compute(["thermodynamics"])
    cosmology, z = read(input_dat(**changes)).cosmology, [0, 0.5, 3, 30, 1100, 8000]
    np.testing.assert_allclose(solve(cosmology).Xe(Z), reported_xe(host, Z), rtol=5e-3)
    rates = [host.Hubble(each) * SPEED_OF_LIGHT / MEGAPARSEC for each in z]
    np.testing.assert_allclose(cosmology.H(z), rates, rtol=5e-4)
    assert cosmology.deposition == ("class" if changes.keys() & {"pann", "decay"} else None)


def test_hyrec_s_own_sample_is_known_by_its_numbers(read):
    sample = (class_sources() / "external/HyRec2020/input.dat").read_bytes()
    assert pytest.approx(100 * float(sample.split()[0])) == read(sample).cosmology.H0


@pytest.mark.parametrize("changes", [{"fpbh": 1}, {"pann_halo": 1e-27}, {"pann": 1e-27, "on_the_spot": 0}])
def test_a_source_that_cannot_be_followed_is_refused_with_its_line(read, changes):
    with pytest.raises(InputError, match=f"line {list(VALUES).index(list(changes)[-1]) + 1}:.*injection"):
        read(input_dat(**changes))
