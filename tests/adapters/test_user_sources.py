"""A user's source in each host and sampler. Its parameters are numbers like any other."""

import copy
import pickle
import runpy

import camb
import classy
import cobaya
import numpy as np
import pytest
from cobaya.log import LoggedError
from cobaya.yaml import yaml_load, yaml_load_file
from support import ROOT
from support.camb_runs import PLANCK, parameters, reported
from support.class_runs import INPUTS, reported_tb, reported_xe, run
from support.decaying import source

import cosmorec_plugin
from cosmorec_plugin import Cosmology, InputError, Rates, Source
from cosmorec_plugin.adapters._view import has_free_form
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.adapters.classy import Class

pytestmark = pytest.mark.filterwarnings("ignore:X_e is lowest")

PATH = "support.decaying:source"
BUILT_IN = {"decay_fraction": 1e-10, "decay_rate": 1e-15}
Z = np.geomspace(60, 1500, 30)
EXAMPLE = ROOT / "examples" / "cobaya" / "dark_matter_scattering.py"


def named(name):
    return Source(lambda gas, **_: Rates(), {name: 1.0})


def in_camb(params):
    return reported(camb.get_background(params), z=Z)


def assert_decays(found, expected, without):
    assert (expected / without).max() > 1.1
    np.testing.assert_allclose(found, expected, rtol=5e-4)


def test_camb_takes_a_parameter_in_every_way():
    first = camb.set_params(recombination_model=CosmoRecPlugin, sources=[source], Share=1e-10, **PLANCK)
    assert_decays(in_camb(first), in_camb(parameters(BUILT_IN)), in_camb(parameters()))
    later, by_attribute = parameters({"sources": [source]}, Share=1e-10), parameters({"sources": [source]})
    assert by_attribute.Recomb.Share == 0
    by_attribute.Recomb.Share = 1e-10
    for each in later, by_attribute, first.copy(), copy.deepcopy(first), pickle.loads(pickle.dumps(first)):
        assert (each.Recomb.Share, each.Recomb.rate) == (1e-10, 1e-15)
        np.testing.assert_array_equal(in_camb(each), in_camb(first))


def test_in_camb_new_sources_bring_their_own_parameters():
    model = CosmoRecPlugin(sources=[source], Share=1e-10)
    assert model.sources == (source.with_parameters(Share=1e-10),)
    assert model.set_params(sources=[source]).Share == 0
    with pytest.raises(InputError, match="Did you mean 'Share'"):
        model.share = 1
    assert not hasattr(model.set_params(Share=1e-10).set_params(sources=None), "Share")


def test_class_takes_a_parameter_before_or_after_its_source():
    expected, without = reported_xe(run(**BUILT_IN), Z), reported_xe(run(), Z)
    host = Class()
    for inputs in INPUTS, {"Share": "1e-10"}, {"sources": [source]}:
        host.set(inputs)
    assert_decays(pickle.loads(pickle.dumps(host)).Xe(Z), expected, without)
    for change, right in (
        ({"Share": None}, without),
        ({"Share": 1e-10}, expected),
        ({"sources": [source]}, without),
        ({"sources": [source], "Share": 1e-10}, expected),
        ({"sources": None}, without),
    ):
        host.set(change)
        np.testing.assert_allclose(host.Xe(Z), right, rtol=5e-4)


@pytest.mark.parametrize("name", ["tau", "lmax", "ns", "Alens", "WantTensors", "history", "fdm", "cosmorec_preset"])
def test_a_name_of_camb_s_is_refused(name):
    with pytest.raises(InputError, match=f"the parameter {name}, but"):
        camb.set_params(recombination_model=CosmoRecPlugin, sources=[named(name)], **PLANCK)


@pytest.mark.parametrize("name", ["h", "r", "f_eff", "m_idm", "l_max_g"])
def test_a_name_of_class_s_is_refused(name):
    with pytest.raises(classy.CosmoSevereError, match=f"the parameter {name}, but CLASS"):
        Class().set(sources=[named(name)])


def test_no_record_leaves_a_source_out(tmp_path):
    with pytest.raises(InputError, match="sources has Python functions"):
        parameters({"sources": [source]}).write_ini(tmp_path / "params.ini")
    with pytest.raises(InputError, match="sources has Python functions"):
        run(sources=[source], write_parameters="yes", root=f"{tmp_path}/")
    assert not list(tmp_path.iterdir())


def test_a_host_s_own_inputs_import_nothing():
    for attempt in lambda: CosmoRecPlugin(sources=PATH), lambda: run(sources=f"['{PATH}']"):
        with pytest.raises(InputError, match="must be a list of Source objects"):
            attempt()


def test_a_source_may_have_any_detail():
    assert has_free_form(Cosmology(sources=[source])) and not has_free_form(Cosmology(**BUILT_IN))


def chain(host, sources=f"[{PATH}]"):
    name, fixed = {"CAMB": ("camb", PLANCK), "CLASS": ("classy", INPUTS)}[host]
    return yaml_load(f"""
        theory:
          {name}:
            class: cosmorec_plugin.adapters.cobaya.{host}
            extra_args:
              sources: {sources}
              rate: 2.0e-14
        likelihood: {{one: null}}
        params: {fixed | {"Share": {"prior": {"min": 0, "max": 1}}}}
    """)


@pytest.mark.parametrize("host", ["CAMB", "CLASS"])
def test_cobaya_samples_a_source_that_it_finds_by_its_path(host):
    needs = {"CAMBdata" if host == "CAMB" else "CLASS_thermodynamics": None}
    model = cobaya.get_model(chain(host) | {"likelihood": {"flat": {"external": lambda _self: 0, "requires": needs}}})
    for share in 1e-10, 3e-10:
        model.logposterior({"Share": share})
        ran = model.provider.get_CAMBdata().Params.Recomb if host == "CAMB" else model.theory["classy"].classy
        expected = run(decay_fraction=share, decay_rate=2e-14).Xe(Z)
        np.testing.assert_allclose(ran.Xe(Z), expected, rtol=5e-3)  # CAMB has a massive neutrino


def test_cobaya_s_record_keeps_the_path(tmp_path):
    info = chain("CLASS") | {"sampler": {"evaluate": {"override": {"Share": 1e-10}}}, "output": f"{tmp_path}/run"}
    cobaya.run(info | {"params": info["params"] | {"z_rec": None}})
    assert yaml_load_file(f"{tmp_path}/run.updated.yaml")["theory"]["classy"]["extra_args"]["sources"] == [PATH]


@pytest.mark.parametrize("host", ["CAMB", "CLASS"])
@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ("support.absent:source", "no module:name that Python can import"),
        ("support.decaying:decay", "not a Source"),
        ([named("r")], "the parameter r, but"),
        ([named("omegabh2")], "the parameter omegabh2, but Cobaya"),
    ],
)
def test_cobaya_stops_at_a_wrong_source(host, sources, message):
    info = chain(host)
    (theory,) = info["theory"].values()
    theory["extra_args"] = {"sources": sources}
    with pytest.raises(LoggedError, match=message):
        cobaya.get_model(info)


def test_montepython_samples_a_source_that_it_finds_by_its_path(monkeypatch):
    monkeypatch.setattr(classy, "Class", classy.Class)
    kind = cosmorec_plugin.install(sources=PATH)
    assert_decays(run(kind, Share=1e-10).Xe(Z), run(**BUILT_IN).Xe(Z), run(kind).Xe(Z))


@pytest.mark.parametrize(("mass", "log10_sigma"), [(1e8, -42), (1e9, -41)])
def test_the_example_cools_the_gas_as_class_s_own_scattering_does(mass, log10_sigma):
    """The cooling is inversely as X_e. So HyRec-2 is compared with our atom where that is most like its own."""
    z = np.geomspace(55, 500, 12)

    def change(kind, scattering, **others):
        return reported_tb(run(kind, **scattering, **others), z) / reported_tb(run(kind, **others), z) - 1

    ours = {"sources": [runpy.run_path(EXAMPLE)["source"]], "mass": mass, "log10_sigma": log10_sigma}
    theirs = {"f_idm": 1, "m_idm": mass, "cross_idm_b": 10.0**log10_sigma, "n_index_idm_b": -4}
    found = change(Class, ours, collision_strength=0, cosmorec_settings={"infinite_shells": False})
    assert found[0] < -0.03
    np.testing.assert_allclose(found, change(classy.Class, theirs), rtol=1e-3)


@pytest.mark.slow
def test_the_example_s_chain_runs():
    info = runpy.run_path(EXAMPLE)["info"]
    _, sampler = cobaya.run(info | {"sampler": {"mcmc": {"max_samples": 4, "seed": 1}}})
    sample = sampler.products()["sample"]
    assert len(set(sample["log10_sigma"])) == len(set(sample["chi2"])) == 4
    assert len(EXAMPLE.read_text(encoding="utf-8").splitlines()) <= 40


@pytest.mark.slow
@pytest.mark.parametrize("host", ["CAMB", "CLASS"])
def test_a_source_reaches_the_spectra_as_the_same_physics_built_in(host):
    def spectrum(**physics):
        if host == "CAMB":
            results = camb.get_results(parameters(physics, lmax=300, tau=0.054, DoLensing=False))
            return results.get_unlensed_scalar_cls(300)[2:, :2].T
        spectra = run(level="harmonic", output="tCl, pCl", l_max_scalars=300, **physics).raw_cl(300)
        return np.array([spectra["tt"][2:], spectra["ee"][2:]])

    expected = spectrum(decay_fraction=1e-9, decay_rate=1e-14)
    assert (expected / spectrum())[0, -1] < 0.98
    np.testing.assert_allclose(spectrum(sources=[source], Share=1e-9, rate=1e-14), expected, rtol=3e-3)
