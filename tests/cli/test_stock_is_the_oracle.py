"""Seeded files go through the stock host and through `spectra`. The exceptions in docs/files.md are not drawn."""

import contextlib
import shutil
import subprocess
from pathlib import Path

import classy
import numpy as np
import pytest
from support import stock
from support.files import CAMB

from cosmorec_plugin._abi.class_tree.sources import data_of
from cosmorec_plugin.cli import main

SEEDS = [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
FIT_ERROR = 0.015  # of a column's largest value. The hosts' fits drift by under 1 % on these files
STYLES = "{} = {}", "{}={}", "  {}   =   {}  ", "# a remark\n{} = {}", "\n{} = {}\n", "{} = {}\nsome prose"

# From each list one choice may be drawn.
CAMB_CHOICES = [
    [{"output_root": "x"}, {"output_root": "out/y"}, {"output_root": "$(FOLDER)/z"}, {"output_root": "out/a b"}],
    [{"scalar_output_file": "cls.txt"}, {"output_root": "", "scalar_output_file": "out/cls.dat"}],
    [{"get_transfer": "T", "transfer_kmax": 0.2, "transfer_k_per_logint": 0, "transfer_num_redshifts": 1,
      "transfer_interp_matterpower": "F", "transfer_filename(1)": "tk.dat"}],
    [{"get_tensor_cls": "T", "l_max_tensor": 50, "k_eta_max_tensor": 3000, "initial_ratio(1)": 0.1,
      "tensor_spectral_index(1)": 0}],  # with too small a k_eta_max_tensor, CAMB's thermal history starts too late
    [{"reionization": "T", "re_use_optical_depth": "T", "re_optical_depth": 0.07}, {"output_file_headers": "F"}],
    [{"hubble": "$(HUBBLE)"}, {"hubble": "7.1d1"}, {"hubble": "45 ! km/s/Mpc"}, {"omk": -0.05}, {"w": -0.5}],
    [{"use_physical": "T", "initial_power_num": 1, "RECFAST_fudge": 1.14, "RECFAST_Heswitch": 6},
     {"high_accuracy_default": "T", "FITS_filename": "x.fits"}, {"recombination_model": "Recfast"}],
    [{"massless_neutrinos": 5}, {"temp_cmb": 2.5}, {"derived_parameters": "F"}, {"colour": "red"}],
]  # fmt: skip
CLASS_CHOICES = [
    [{"root": "out/x"}, {"root": "y_"}, {"root": "out/z", "overwrite_root": "yes"}],
    [{"output": "mPk", "P_k_max_h/Mpc": 0.1, "z_pk": "0, 2"}, {"output": "tCl pCl"}, {"output": "dTk, tCl"}],
    [{"format": "camb"}, {"headers": "no"}],
    [{"write_background": "yes"}, {"write background": "y"}, {"write_primordial": "yes"}],
    [{"write_parameters": "yes"}, {"write parameters": "yeap"}, {"write_warnings": "yes"}],
    [{"h": None, "H0": "45  # km/s/Mpc"}, {"Omega_k": 0.03}, {"N_ur": 5}, {"T_cmb": 2.5}, {"YHe": "BBN"}],
    [{"annihilation": 0, "annihilation_f_halo": 15, "annihilation_z_halo": 8, "decay": 0, "on the spot": "yes"},
     {"varying_fundamental_constants": "none", "varying_alpha": 1, "varying_me": 1}],
    [{"recombination": "RECFAST"}, {"recombination": "HyRec"}, {"colour": "red"}],
]  # fmt: skip
# Each of these makes the stock host refuse a file.
CAMB_FAULTS = [
    {"ombh2": None}, {"l_max_scalar": "many"}, {"use_physical": "F"}, {"omch2": "0.1\nomch2 = 0.2"},
    {"helium_fraction": 0.18},
]  # fmt: skip
CLASS_FAULTS = [
    {"h": 0.7, "H0": 70}, {"l_max_scalars": "many"}, {"YHe": "BBN", "omega_b": 0.05},
    {"omega_b": "0.02\nomega_b = 0.03"},
]  # fmt: skip


def draw(random, keys, choices, fault):
    for group in choices:
        keys = keys | (group[random.integers(len(group))] if random.random() < 0.55 else {})
    lines = [random.choice(STYLES).format(key, value) for key, value in (keys | fault).items() if value is not None]
    return list(random.permutation(lines))


def beyond_the_priors(random):
    """Baryons, dark matter and helium. CAMB refuses less helium, and CLASS's table of BBN ends at more baryons."""
    return random.uniform(0.012, 0.033), random.uniform(0.03, 0.4), random.uniform(0.2, 0.35)


def camb_files(random, fault):
    numbers = dict(zip(("ombh2", "omch2", "helium_fraction"), beyond_the_priors(random), strict=True))
    spectra = {"get_scalar_cls": "T", "l_max_scalar": 100, "k_eta_max_scalar": 250, "output_root": "run"}
    lines = draw(random, CAMB | numbers | spectra, CAMB_CHOICES, fault)
    directive, folder = random.choice(["INCLUDE", "DEFAULT"]), random.choice(["", "runs/"])
    extra = random.choice(["", "END\nhubble = 1"])
    return {"runs/p.ini": [f"{directive}(rest.ini)", *lines[::2], extra], f"{folder}rest.ini": lines[1::2]}


def class_files(random, fault):
    numbers = dict(zip(("omega_b", "omega_cdm", "YHe"), beyond_the_priors(random), strict=True))
    keys = {"h": 0.7, "output": "tCl", "l_max_scalars": 100, "base_path": data_of(classy)}
    keys["evolver"] = 1  # ndf15. At rare points, the last step of CLASS 3.4.5's rkdp45 is rounded to beyond today.
    extra = random.choice(["", "l_linstep = 30"])
    return {random.choice(["p.ini", "runs/p.ini"]): [*draw(random, keys | numbers, CLASS_CHOICES, fault), extra]}


@contextlib.contextmanager
def inside(folder, monkeypatch):
    """Gives the files that appear meanwhile."""
    monkeypatch.chdir(folder)
    before, new = set(Path().rglob("*")), {}
    yield new
    new |= {str(path): path.read_text() for path in set(Path().rglob("*")) - before if path.is_file()}


@pytest.fixture(scope="module")
def class_command(tmp_path_factory):
    return stock.class_command(tmp_path_factory.mktemp("class"))


@pytest.fixture
def run_both(request, tmp_path, monkeypatch):
    """The stock host's process and our status, and the files that each wrote."""
    monkeypatch.setenv("FOLDER", "out")
    monkeypatch.setenv("HUBBLE", "90")

    def run_both(host, seed, fault):
        random = np.random.default_rng(seed)
        files = camb_files(random, fault) if host == "camb" else class_files(random, fault)
        command = stock.CAMB_COMMAND if host == "camb" else request.getfixturevalue("class_command")
        for name in "runs", "out", "output/runs":
            (tmp_path / "stock" / name).mkdir(parents=True)
        for name, lines in files.items():
            (tmp_path / "stock" / name).write_text("\n".join([*lines, ""]), newline=random.choice(["\n", "\r\n"]))
        shutil.copytree(tmp_path / "stock", tmp_path / "ours")
        with inside(tmp_path / "stock", monkeypatch) as theirs:
            process = subprocess.run([*command, next(iter(files))], capture_output=True, text=True)
        with inside(tmp_path / "ours", monkeypatch) as ours:
            status = main(["spectra", next(iter(files)), "-q"])
        return process, status, theirs, ours

    return run_both


def difference(ours, theirs):
    titles = [[line for line in text.splitlines() if line.startswith("#")][-1:] for text in (ours, theirs)]
    assert titles[0] == titles[1]
    ours, theirs = (np.loadtxt(text.splitlines(), ndmin=2) for text in (ours, theirs))
    assert ours.shape[1] == theirs.shape[1] and abs(len(ours) - len(theirs)) <= 1  # the k follow the sound horizon
    order = np.argsort(ours[:, 0])
    there = np.transpose([np.interp(theirs[:, 0], ours[order, 0], column[order]) for column in ours.T])
    return (abs(there - theirs).max(0) / (abs(theirs).max(0) + 1e-300)).max()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("host", ["camb", "class"])
def test_the_host_and_we_write_the_same_files(host, seed, run_both):
    process, status, theirs, ours = run_both(host, seed, {})
    assert (process.returncode, status) == (0, 0), process.stdout + process.stderr
    assert ours.keys() == theirs.keys()
    tables = [name for name in theirs if not name.endswith((".ini", "unused_parameters"))]
    assert 0 < max(difference(ours[name], theirs[name]) for name in tables) < FIT_ERROR


@pytest.mark.parametrize(
    ("host", "fault"), [*(("camb", each) for each in CAMB_FAULTS), *(("class", each) for each in CLASS_FAULTS)], ids=str
)
def test_the_host_and_we_refuse_the_same_files(host, fault, run_both):
    """Without its fault, each is a file that the other test runs."""
    process, status, _, ours = run_both(host, 0, fault)
    assert (process.returncode, status, ours) == (1, 2, {})
