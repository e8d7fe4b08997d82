"""Our module in a real CosmoSIS. A few lines stand in for the standard library, which no package registry has."""

import pytest
from cosmosis import Inifile, LikelihoodPipeline

from cosmorec_plugin import Cosmology, InputError, Settings, solve

INTERFACE = """
import camb

def setup(options):
    return None

def extract_recombination_params(block, config, more_config):
    return camb.recombination.Recfast()

def execute(block, config):
    parameters = camb.CAMBparams(Recomb=extract_recombination_params(block, None, None))
    parameters.set_cosmology(H0=67.36, ombh2=block["cosmological_parameters", "ombh2"], omch2=0.12, YHe=0.2454)
    try:
        block["distances", "zstar"] = camb.get_background(parameters).get_derived_params()["zstar"]
    except camb.CAMBError:
        return 1
    return 0
"""


@pytest.fixture
def pipeline(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "interface.py").write_text(INTERFACE)
    (tmp_path / "ours.py").write_text("from cosmorec_plugin.adapters.cosmosis import execute, setup")
    (tmp_path / "sources.py").write_text("def broken(z, x_e, T_e):\n    return 1 / 0")

    def make(values, options=""):
        (tmp_path / "values.ini").write_text(f"[cosmological_parameters]\nombh2 = 0.02237\n{values}")
        (tmp_path / "run.ini").write_text(
            "[pipeline]\nmodules = camb\nvalues = values.ini\nextra_output = distances/zstar\n"
            f"[camb]\nfile = ours.py\ninterface = interface.py\n{options}"
        )
        return LikelihoodPipeline(Inifile("run.ini"))

    return make


SAMPLED = "[recombination]\nme_ratio = 0.1 1 1.2"


def test_sampled_values_and_options_reach_the_solver(pipeline):
    run = pipeline(f"{SAMPLED}\nB0 = 1.0", "A2s1s_ratio = 1.2\ncosmorec_settings = {'recoil': False}")
    expected = solve(Cosmology(me_ratio=1.05, B0=1, A2s1s_ratio=1.2), Settings(recoil=False))
    assert run.run_results([1.05]).extra[0] == pytest.approx(expected.z_star, rel=1e-5)


def test_a_point_that_cannot_be_solved_is_rejected_and_the_next_is_solved(pipeline):
    run = pipeline(SAMPLED)
    assert run.run_results([0.2]).post == -float("inf") < run.run_results([1.0]).post


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ("[recombination]\nme_ration = 1.0", "", "Did you mean 'me_ratio'"),
        ("me_ratio = 1.0", "", r"Move it to \[recombination\]"),
        ("[recfast]\nrecfast_fudge = 1.1", "", "RECFAST does not run"),
        (SAMPLED, "me_ratio = 1.0", "Give it once"),
        (SAMPLED, "cosmorec_presets = fast", "Did you mean 'cosmorec_preset'"),
        (SAMPLED, "recombination_model = recfast", "not a model of cosmorec_plugin"),
        (SAMPLED, "injection = absent:power", "module:function"),
    ],
)
def test_a_wrong_set_up_stops_at_the_start(pipeline, values, options, message):
    with pytest.raises(InputError, match=message):
        pipeline(values, options)


def test_cosmosis_still_warns_of_a_misspelt_option(pipeline, capfd, recwarn):
    pipeline(SAMPLED, "A2s1s_raito = 1.05\nB0 = 1")
    said = "".join([*capfd.readouterr(), *(str(each.message) for each in recwarn)]).lower()
    assert "a2s1s_raito" in said and "b0" not in said


def test_a_function_that_fails_stops_the_chain(pipeline):
    with pytest.raises(InputError, match="ZeroDivisionError"):
        pipeline(SAMPLED, "injection = sources:broken").run_results([1.0])


def test_a_source_is_found_by_its_path_and_its_parameter_is_sampled(pipeline, tmp_path):
    (tmp_path / "my_physics.py").write_text(
        "from cosmorec_plugin import Rates, Source\n"
        "source = Source(lambda gas, Gamma: Rates(power=Gamma * gas.rho_dm * 299792458**2), {'Gamma': 0})"
    )
    run = pipeline("[recombination]\nGamma = 0 0 1e-24", "sources = my_physics:source")
    expected = solve(Cosmology(decay_fraction=1, decay_rate=1e-25)).z_star
    assert run.run_results([1e-25]).extra[0] == pytest.approx(expected, rel=1e-4)
    assert run.run_results([0.0]).extra[0] > 1.001 * expected
    with pytest.raises(InputError, match="a source has a parameter of that name"):
        pipeline("Gamma = 1.0", "sources = my_physics:source")
