"""The Cobaya examples, on the real ACT DR6 data. They are cut short: one cosmology, at low accuracy."""

import runpy
import sys
from pathlib import Path

import cobaya
import matplotlib.image
import pytest
from cobaya.yaml import yaml_dump_file, yaml_load_file

EXAMPLES = Path(__file__).parents[1] / "examples" / "cobaya"
CHEAP = {
    "camb": {"lens_potential_accuracy": 1, "AccuracyBoost": 0.7},
    "classy": {"accurate_lensing": 0, "nonlinear_min_k_max": 5},
}
CALIBRATION = "A_act", "P_act"


def cut_short(name, folder):
    info = yaml_load_file(str(EXAMPLES / f"{name}.yaml"))
    ((host, theory),) = info["theory"].items()
    theory["extra_args"] |= CHEAP[host]
    for parameter, options in info["params"].items():
        if "ref" in options and parameter not in CALIBRATION:
            info["params"][parameter] = {"value": options["ref"]["loc"], "drop": options.get("drop", False)}
    info["sampler"]["mcmc"] |= {"max_samples": 300, "measure_speeds": False, "seed": 1}
    return info | {"output": str(folder / name)}


def run_script(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")


@pytest.fixture(scope="module")
def chains(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chains")
    return {folder / name: cobaya.run(cut_short(name, folder))[1].samples() for name in ("act_camb", "act_class")}


def test_both_hosts_fit_the_data(chains):
    """Louis et al. (2025) fit these 135 band powers with this cosmology."""
    for root, samples in chains.items():
        assert 110 < samples["chi2"].min() < 190
        assert samples.mean()[: len(CALIBRATION)] == pytest.approx(1, abs=0.01)
        (theory,) = yaml_load_file(f"{root}.updated.yaml")["theory"].values()
        assert "cosmorec_plugin" in theory["version"]


def test_plot(chains, tmp_path, monkeypatch):
    run_script("plot_chains.py", monkeypatch, *chains, "--output", tmp_path / "triangle.png")
    picture = matplotlib.image.imread(tmp_path / "triangle.png")
    assert (picture[..., :3].std(axis=-1) > 0.1).mean() > 0.01  # There are contours in colour.


def test_chi_squared_script(tmp_path, monkeypatch, capsys):
    """With a likelihood that needs no spectra, and whose chi-squared is z_star."""
    info = yaml_load_file(str(EXAMPLES / "act_camb.yaml"))
    info["likelihood"] = {
        "z": {"external": "lambda _self, A_act, P_act: -_self.provider.get_param('zstar') / 2", "requires": ["zstar"]}
    }
    yaml_dump_file(str(tmp_path / "z_star.yaml"), info)
    run_script("chi_squared.py", monkeypatch, tmp_path / "z_star.yaml")
    words = capsys.readouterr().out.splitlines()[-1].split()
    assert [float(words[1]), float(words[-2])] == pytest.approx([1090, 1090], abs=1)
