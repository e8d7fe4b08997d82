"""The Cobaya examples, on the real ACT DR6 data. They are cut short: one cosmology, and the lower multipoles."""

import runpy
import sys

import cobaya
import matplotlib.image
import numpy as np
import pytest
from candl.interface import CandlCobayaLikelihood
from cobaya.yaml import yaml_dump_file, yaml_load_file
from support import ROOT

pytestmark = pytest.mark.slow

EXAMPLES = ROOT / "examples" / "cobaya"
CALIBRATION = "A_act", "P_act"
CHEAP = {
    "camb": {"lens_potential_accuracy": 0},
    "classy": {
        "accurate_lensing": 0,
        "delta_l_max": 300,
        "nonlinear_min_k_max": 2,
        "tol_perturbations_integration": 1e-3,
    },
}


class LowMultipoles(CandlCobayaLikelihood):
    """The band powers below l = 1500, for which the spectra are needed only to l = 2000."""

    data_selection = "ell>1500 remove"

    def get_requirements(self):
        return super().get_requirements() | {"Cl": dict.fromkeys(("tt", "te", "ee"), 2000)}

    def logp(self, **nuisance):
        spectra = self.provider.get_Cl(ell_factor=True, units="muK2")
        padding = 0, self.candl_like.ell_max - 2000
        padded = {name: np.pad(spectra[name.lower()][2:2001], padding) for name in ("TT", "TE", "EE")}
        return float(self.candl_like.log_like(nuisance | {"Dl": padded}))


def cut_short(name, folder):
    info = yaml_load_file(str(EXAMPLES / f"{name}.yaml"))
    ((host, theory),) = info["theory"].items()
    theory["extra_args"] |= CHEAP[host]
    assert info["likelihood"]["act"].pop("class") == "candl.interface.CandlCobayaLikelihood"
    info["likelihood"]["act"]["external"] = LowMultipoles
    for parameter, options in info["params"].items():
        if "ref" in options and parameter not in CALIBRATION:
            info["params"][parameter] = {"value": options["ref"]["loc"], "drop": options.get("drop", False)}
    info["sampler"]["mcmc"] |= {"max_samples": 300, "measure_speeds": False, "seed": 1}
    return info | {"output": str(folder / name)}


def run_script(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chains")
    return {folder / name: cobaya.run(cut_short(name, folder))[1] for name in ("act_camb", "act_class")}


def test_both_hosts_fit_the_data(runs):
    for root, sampler in runs.items():
        samples, bands = sampler.samples(), sampler.model.likelihood["act"].candl_like.N_bins_total
        assert bands > 50
        assert samples["chi2"].min() == pytest.approx(bands, abs=3 * np.sqrt(2 * bands))
        assert samples.mean()[: len(CALIBRATION)] == pytest.approx(1, abs=0.01)
        (theory,) = yaml_load_file(f"{root}.updated.yaml")["theory"].values()
        assert "cosmorec_plugin" in theory["version"]


def test_plot(runs, tmp_path, monkeypatch):
    run_script("plot_chains.py", monkeypatch, *runs, "--output", tmp_path / "triangle.png")
    picture = matplotlib.image.imread(tmp_path / "triangle.png")
    assert (picture[..., :3].std(axis=-1) > 0.1).mean() > 0.01  # There are contours in colour.


def test_modrec_s_band_is_that_of_its_offsets(tmp_path, monkeypatch):
    """At z = 800, X_e is so small that the offset of its logit is that of its logarithm."""
    info = yaml_load_file(str(EXAMPLES / "act_modrec.yaml"))
    info["likelihood"] = {
        "q": {
            "external": "lambda _self, modrec_2, A_act, P_act: -((modrec_2 - 0.2) / 0.01) ** 2 / 2",
            "requires": ["zstar"],
        }
    }
    info["params"]["modrec_2"]["ref"] = 0.2
    info["sampler"]["mcmc"] |= {"covmat": str(EXAMPLES / "act_modrec.covmat"), "max_samples": 40, "seed": 1}
    cobaya.run(info | {"output": str(tmp_path / "chain")})
    script = run_script("plot_modrec.py", monkeypatch, tmp_path / "chain", "--output", tmp_path / "band.png")
    at_800 = script["samples"][:, script["Z"] == 800]
    assert np.median(at_800) == pytest.approx(100 * np.expm1(0.2), abs=3) and (tmp_path / "band.png").exists()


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
