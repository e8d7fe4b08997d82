"""`read_ini`, `run_ini` and `write_ini`: CAMB opens the file, and our model runs."""

import re
from pathlib import Path

import camb
import numpy as np
import pytest
from support.builds import run_python
from support.camb_runs import Z, parameters, reported, standalone
from support.files import CAMB, LONG_OPTIONS, text

from cosmorec_plugin import InputError, ValidityWarning
from cosmorec_plugin.adapters.camb import CosmoRec, CosmoRecPlugin, install

RUN = CAMB | {"get_scalar_cls": "T", "l_max_scalar": 100, "k_eta_max_scalar": 200, "scalar_output_file": "cl.dat"}
OURS = {"recombination_model": "CosmoRecPlugin", "me_ratio": 1.05}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs").mkdir()
    Path("base.ini").write_text(text(RUN))


def file(keys):
    Path("runs/a.ini").write_text("DEFAULT(base.ini)\n" + text(keys))
    return "runs/a.ini"


def test_our_keys_follow_camb_s_rules_for_folders_and_variables(monkeypatch):
    monkeypatch.setenv("MASS", "1.05")
    results = camb.get_background(camb.read_ini(file(OURS | {"me_ratio": "$(MASS)"})))
    np.testing.assert_allclose(reported(results), standalone(results, me_ratio=1.05).Xe(Z), rtol=5e-5)


def test_after_install_a_file_gets_our_model_and_its_keys_unless_it_names_another():
    install(me_ratio=1.05, p_ann=1e-27)
    model = camb.read_ini(file({"me_ratio": 1.02}), no_validate=True).Recomb
    assert (model.me_ratio, model.p_ann) == (1.02, 1e-27)
    assert type(camb.read_ini(file({"recombination_model": "Recfast"}), no_validate=True).Recomb).__name__ == "Recfast"


def test_our_keys_beside_another_model_are_warned_of():
    with pytest.warns(ValidityWarning, match="me_ratio had no effect"):
        camb.read_ini(file({"me_ratio": 1.05}), no_validate=True)


@pytest.mark.parametrize(
    ("key", "message"),
    [("me_ration", "Did you mean me_ratio"), ("P_ann", "Did you mean p_ann"), ("cosmorec_accuracy", "= CosmoRec$")],
)
def test_a_key_that_was_meant_for_us_and_does_nothing_is_warned_of(key, message):
    with pytest.warns(ValidityWarning, match=f"{key} had no effect.*{message}"):
        camb.read_ini(file(OURS | {key: 1}), no_validate=True)


@pytest.mark.filterwarnings("error")
def test_a_tab_or_a_byte_order_mark_does_not_hide_our_keys():
    Path("a.ini").write_text("recombination_model = CosmoRecPlugin\nme_ratio\t= 1.05\n" + text(RUN), "utf-8-sig")
    assert camb.read_ini("a.ini").Recomb.me_ratio == 1.05


@pytest.mark.parametrize("name", ["Rubi\u00f1o", "\u0417\u0435\u043b\u044c\u0434\u043e\u0432\u0438\u0447"])
def test_a_folder_s_name_may_have_any_letters(name):
    file(OURS | {"output_root": "run"})
    Path("base.ini").rename("runs/base.ini")
    path = str(Path("runs").rename(name) / "a.ini")
    assert camb.read_ini(path).Recomb.me_ratio == 1.05
    camb.run_ini(path, no_validate=True)
    assert Path("run_cl.dat").exists()


def test_functions_that_were_imported_before_the_adapter_run_our_model_too():
    program = f"""
from camb import read_ini
from cosmorec_plugin.adapters.camb import install
import pickle
install(me_ratio=1.05)
print(pickle.loads(pickle.dumps(read_ini))({file({})!r}, no_validate=True).Recomb.me_ratio)"""
    assert run_python(program) == "1.05\n"


def test_a_failure_inside_the_file_s_search_keeps_its_cause():
    Path("a.ini").write_text(text(RUN | OURS | {"hubble": None, "thetastar": 0.0104, "me_ratio": 3}))
    with pytest.raises(camb.CAMBError, match="me_ratio = 3 is outside"):
        camb.read_ini("a.ini", no_validate=True)


@pytest.mark.parametrize("physics", [{}, {"me_ratio": 1.05}, {"xe_bump": 0.3, "xe_bump_width": 4}], ids=str)
def test_the_search_for_thetastar_uses_our_model(physics):
    Path("a.ini").write_text(text(RUN | OURS | physics | {"hubble": None, "thetastar": 0.0104}))
    results = camb.get_background(camb.read_ini("a.ini", no_validate=True))
    assert results.get_derived_params()["thetastar"] == pytest.approx(1.04, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"me_ratio": "heavy"}, InputError, "me_ratio"),
        ({"cosmorec_presets": "fast"}, InputError, "Did you mean 'cosmorec_preset'"),
        ({"l_max_scalar": "many"}, camb.CAMBValueError, "l_max_scalar"),
    ],
)
def test_a_faulty_file_is_an_error_and_the_next_is_read(keys, error, message):
    with pytest.raises(error, match=message):
        camb.read_ini(file(OURS | keys))
    assert camb.read_ini(file(OURS), no_validate=True).Recomb.me_ratio == 1.05


def test_run_ini_runs_our_model_says_so_and_leaves_a_record_that_repeats_it(capfd, monkeypatch):
    monkeypatch.setattr(camb.config, "FeedbackLevel", 1)
    camb.run_ini(file(OURS | {"output_root": "first", "cosmorec_preset": "fast"}), no_validate=True)
    assert re.search("cosmorec_plugin .* preset fast, with me_ratio = 1.05", capfd.readouterr().out)
    Path("again.ini").write_text("output_root = second\nDEFAULT(first_params.ini)")
    camb.run_ini("again.ini", no_validate=True)
    assert Path("second_cl.dat").read_text() == Path("first_cl.dat").read_text()
    direct = camb.read_ini("base.ini", no_validate=True)
    direct.Recomb = CosmoRecPlugin(me_ratio=1.05, cosmorec_preset="fast")
    expected = camb.get_results(direct).get_unlensed_scalar_cls(100)[2:, 0]
    np.testing.assert_allclose(np.loadtxt("first_cl.dat")[:99, 1], expected, rtol=6e-6)


if hasattr(camb.CAMBparams, "write_ini"):  # from CAMB 2

    @pytest.mark.parametrize(
        ("model", "options"), [(CosmoRecPlugin, LONG_OPTIONS), (CosmoRec, {"accuracy": 1, "fdm": 1e-24})]
    )
    def test_write_ini_gives_a_file_that_repeats_the_run(model, options):
        first = camb.get_background(parameters(options, model))
        first.Params.write_ini("a.ini")
        second = camb.get_background(camb.read_ini("a.ini", no_validate=True))
        assert second.Params.Recomb.settings == first.Params.Recomb.settings
        np.testing.assert_allclose(reported(second), reported(first), rtol=1e-9)

    def test_write_ini_names_a_function_and_writes_nothing():
        with pytest.raises(InputError, match="me_of_z is a Python function"):
            parameters({"me_of_z": np.ones_like}).write_ini("a.ini")
        assert not Path("a.ini").exists()
