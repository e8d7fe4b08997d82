"""`cosmorec-plugin spectra`, against the adapters run from Python."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import camb
import numpy as np
import pytest
from support.builds import class_sources, edit
from support.files import CAMB, CLASS, COSMOREC, text

from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.cli import main

CAMB_RUN = CAMB | {
    "output_root": "out/run", "get_scalar_cls": "T", "l_max_scalar": 300, "CMB_outputscale": 7.42835025e12,
    "get_transfer": "T", "transfer_kmax": 0.5, "transfer_k_per_logint": 0, "transfer_num_redshifts": 1,
    "transfer_interp_matterpower": "F", "transfer_matterpower(1)": "power.dat",
    "transfer_filename(1)": "transfer_out.dat", "scalar_output_file": "scalCls.dat",
}  # fmt: skip
CLASS_RUN = CLASS | {"output": "tCl,pCl,mPk", "l_max_scalars": 300, "P_k_max_h/Mpc": 0.5}


@pytest.fixture
def spectra(tmp_path, monkeypatch):
    """The status, and the files that are new."""
    monkeypatch.chdir(tmp_path)

    def spectra(keys, *flags):
        Path("p.ini").write_text(text(keys))
        before = set(Path().rglob("*"))
        return main(["spectra", "p.ini", *flags]), sorted(path.as_posix() for path in set(Path().rglob("*")) - before)

    return spectra


def test_camb_writes_its_own_files_with_our_history(spectra):
    status, files = spectra(CAMB_RUN | {"me_ratio": 1.05}, "--preset", "fast")
    assert status == 0 and {"out/run_scalCls.dat", "out/run_power.dat", "out/run_transfer_out.dat"} < set(files)
    Path("stock.ini").write_text(text(CAMB_RUN))
    parameters = camb.read_ini("stock.ini")
    stock = camb.get_results(parameters).get_unlensed_scalar_cls(300, CMB_unit="muK")
    parameters.Recomb = CosmoRecPlugin(me_ratio=1.05, cosmorec_preset="fast")
    results = camb.get_results(parameters)
    written, expected = np.loadtxt("out/run_scalCls.dat"), results.get_unlensed_scalar_cls(300, CMB_unit="muK")[2:]
    np.testing.assert_allclose(written[:299, 1:3], expected[:, :2], rtol=6e-6)
    assert np.abs(expected[:, 0] / stock[2:, 0] - 1).max() > 0.02
    k, _, power = results.get_linear_matter_power_spectrum()
    np.testing.assert_allclose(np.loadtxt("out/run_power.dat"), np.column_stack([k, power[0]]), rtol=6e-6)
    record = Path("out/run_params.ini").read_text()
    assert "cosmorec_plugin" in record and "preset fast" in record and "= out/run\n" in record


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_folders_may_have_accents(encoding, tmp_path, monkeypatch):
    """CAMB cannot read UTF-16, and gets a copy in the temporary folder."""
    (folder := tmp_path / "Rubi\u00f1o \u03a9").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    root = "out" if encoding == "cp1252" and sys.platform != "win32" else "r\u00e9sultats"
    keys = CAMB_RUN | {"output_root": f"{root}/run", "get_transfer": "F", "l_max_scalar": "100  # Mart\u00edn"}
    (folder / "p.ini").write_text(text(keys), encoding)
    assert main(["spectra", str(folder / "p.ini"), "-q"]) == 0
    assert np.loadtxt(f"{root}/run_scalCls.dat")[0, 0] == 2


@pytest.mark.slow
@pytest.mark.classy
def test_class_writes_its_own_files_and_numbers_them(spectra):
    from cosmorec_plugin.adapters.classy import Class

    Path("more.pre").write_text("l_linstep = 20\n")
    keys = CLASS_RUN | {"recombination": "RECFAST", "me_power": 0.01}
    assert spectra(keys, "more.pre", "-q") == (0, ["output", "output/p00_cl.dat", "output/p00_pk.dat"])
    host = Class()
    host.set(CLASS_RUN, me_power=0.01, l_linstep=20)
    written, power = np.loadtxt("output/p00_cl.dat"), np.loadtxt("output/p00_pk.dat")[1:-1]
    ell = written[:, 0]
    np.testing.assert_allclose(written[:, 1], ell * (ell + 1) / (2 * np.pi) * host.raw_cl(300)["tt"][2:], rtol=1e-11)
    np.testing.assert_allclose(power[:, 1], host.get_pk_all(0.7 * power[:, 0], 0, False) * 0.7**3, rtol=1e-10)
    assert spectra(CLASS | {"write_thermodynamics": "yes"}, "-q") == (0, ["output/p01_thermodynamics.dat"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "record", "table"),
    [
        (CAMB_RUN, "out/run_params.ini", "out/run_scalCls.dat"),
        pytest.param(CLASS_RUN | {"write_parameters": "yes", "root": "out/run", "overwrite_root": "yes", "sigma8": 0.8},
         "out/run_parameters.ini", "out/run_cl.dat", marks=pytest.mark.classy),
    ],
    ids=["camb", "class"],
)  # fmt: skip
def test_the_record_repeats_the_run_with_its_flags(spectra, keys, record, table):
    flags = "--p_ann", "1e-27", "--me_ratio", "1.05", "--ombh2", "0.025", "--preset", "fast", "--set", "recoil=false"
    assert spectra(keys | {"xe_control_z": "500, 900, 1800", "xe_control_1": 0.01}, *flags, "-q")[0] == 0
    first = Path(table).read_text()
    Path(table).unlink()
    assert main(["spectra", str(Path(record).rename("again.ini")), "-q"]) == 0
    assert next(Path("out").glob(f"run*{table[8:]}")).read_text() == first


@pytest.mark.slow
@pytest.mark.classy
def test_sources_whose_structs_differ_from_the_library_s_are_refused(spectra, tmp_path, monkeypatch, capsys):
    tree = shutil.copytree(class_sources(), tmp_path / "tree", ignore=shutil.ignore_patterns("*.dat", "doc", "*.ipynb"))
    edit(tree / "include/harmonic.h", "struct harmonic {", "struct harmonic { double added;", backdate=True)
    monkeypatch.setenv("COSMOREC_PLUGIN_CLASS_TREE", str(tree))
    assert spectra(CLASS_RUN, "-q") == (2, [])
    assert "they differ at harmonic." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "status", "message"),
    [
        (CAMB_RUN | {"me_ratio": 3}, 1, "me_ratio = 3"),
        (CAMB_RUN | {"l_max_scalar": None}, 2, "CAMB stops on this file.*l_max_scalar"),
        pytest.param(CLASS_RUN | {"write_parameters": "yes", "tau_reio": 5}, 2,
         "CLASS fails in thermodynamics_init.*reioniz", marks=[pytest.mark.slow, pytest.mark.classy]),
        (CAMB_RUN | {"omch2": -0.001}, 2, "CAMB stops on this file"),
        (COSMOREC, 2, "needs one of CAMB's or CLASS's"),
    ],
    ids=["point", "camb", "class", "in the run", "kind"],
)  # fmt: skip
def test_a_failed_run_leaves_no_file(spectra, capsys, keys, status, message):
    assert spectra(keys, "-q") == (status, [])
    assert re.search(message, capsys.readouterr().err)


def test_class_starts_again_for_finer_steps_and_then_for_a_finer_table(spectra):
    physics = {"xe_bump": 10, "xe_bump_z": 60, "xe_bump_width": 0.25, "clumping_b": 0.5}
    status, files = spectra(CLASS | {"output": "tCl", "l_max_scalars": 20, "root": "out/"} | physics)
    assert status == 0 and any(name.endswith("cl.dat") for name in files)


def test_cosmomc_theta_in_a_file_is_warned_of(spectra, capfd):
    status, _ = spectra(CAMB_RUN | {"hubble": None, "cosmomc_theta": 0.0104, "me_ratio": 1.05})
    assert status == 0 and "cosmomc_theta takes z_star from a fit" in capfd.readouterr().err
