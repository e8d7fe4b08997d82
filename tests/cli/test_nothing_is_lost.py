"""A file gives what the same values give as flags, wherever its lines end and whichever folder it is run from."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import camb
import numpy as np
import pytest
from support.files import CAMB, CLASS, COSMOREC, text

from cosmorec_plugin import Cosmology, Deposition, History, InputError
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.cli import main

OURS = CAMB | {"recombination_model": "CosmoRecPlugin"}
KINDS = [
    pytest.param({"H0": 70}, id="plain"),
    pytest.param(COSMOREC, id="cosmorec"),
    pytest.param(OURS, id="camb"),
    pytest.param(CLASS, id="class", marks=pytest.mark.classy),
]
Z = tuple(np.geomspace(500, 1300, 62).tolist())
Q = tuple(np.linspace(0.01, 0.3, 60).tolist())
CHI = "2\n10 0.2 0.25 0.3 0.02 0.23\n3500 0.95 0.01 0.02 0.01 0.01\n"
OTHER_CHI = CHI.replace("0.2 ", "0.1 ")


def wrapped(values, between=",\n    "):
    return between.join(", ".join(map(repr, values[i : i + 8])) for i in range(0, len(values), 8))


LISTS = {
    "long": f"modrec_z = {wrapped(Z, ', ')}\nmodrec = {wrapped(Q, ', ')}\n",
    "wrapped": f"modrec_z = {wrapped(Z)}\nmodrec =\n  " + wrapped(Q, ",  # more\n\n") + "\n",
    "brackets": f"modrec_z = [\n{wrapped(Z)}\n]\nmodrec = " + wrapped(Q, ", \\\n") + "\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Writes the files and runs the first. Gives the cosmology that was solved, or else the error."""
    monkeypatch.chdir(tmp_path)

    def run(files, *flags, verb="run"):
        for name, content in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(content)
        status = main([verb, next(iter(files)), *flags, *["--save", "history"] * (verb == "run"), "-q"])
        return capsys.readouterr().err if status or verb != "run" else History.load("history").cosmology

    return run


@pytest.mark.parametrize("form", LISTS)
@pytest.mark.parametrize("keys", KINDS)
def test_a_long_or_wrapped_list_is_read_whole(run, keys, form):
    cosmology = run({"p.ini": text(keys) + LISTS[form]})
    assert (cosmology.modrec_z, cosmology.modrec) == (Z, Q)


@pytest.mark.parametrize("form", LISTS)
def test_read_ini_reads_it_whole_and_so_does_its_record(tmp_path, form):
    (tmp_path / "lists.ini").write_text(LISTS[form])
    (tmp_path / "p.ini").write_text(text(OURS) + "INCLUDE(lists.ini)\n")
    parameters = camb.read_ini(str(tmp_path / "p.ini"))
    parameters.write_ini(str(tmp_path / "record.ini"))
    for model in parameters.Recomb, camb.read_ini(str(tmp_path / "record.ini")).Recomb:
        assert (tuple(model.modrec_z), tuple(model.modrec)) == (Z, Q)


@pytest.mark.classy
def test_class_s_own_lists_and_long_comments(run):
    """CLASS alone would read the end of the comment as a key."""
    species = text(CLASS | {"N_ncdm": 2}) + "m_ncdm = 0.1,\n  0.4\n" + "#" * 1023 + "T_cmb = 3\n"
    cosmology = run({"p.ini": species})
    assert (cosmology.TCMB, cosmology.mnu) == (2.7255, pytest.approx(0.5, rel=1e-3))
    too_long = text(CLASS | {"N_ncdm": 2, "m_ncdm": "0.1," + 1100 * " " + "0.4"})
    for verb in "run", "spectra":
        assert re.search("line 6.*m_ncdm is longer than the 1023", run({"p.ini": too_long}, verb=verb))


@pytest.mark.parametrize("keys", KINDS)
@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("modrec_z = 500 700 900\n 1100 1300\n", "line .* has more numbers"),
        ("modrec_z = 500, 700, 900, 1100\nmodrec = 0,25\n", "one number or two: write 0.25, or 0, 25"),
    ],
    ids=["no comma", "decimal comma"],
)
def test_an_ambiguous_list_is_refused_with_its_line(run, keys, lines, cause):
    assert re.search(f"p.ini, line .*{cause}", run({"p.ini": text(keys) + lines}))
    if keys is OURS:
        with pytest.raises(InputError, match=cause):
            camb.read_ini("p.ini")


def test_what_is_not_ambiguous_still_reads(read):
    lists = "modrec_z = 500,700,\n900,1100,\n1) A heading, as in CLASS 2\nmodrec = 0,0\nT_cmb =\n2) Another\n"
    assert read(text(CLASS) + lists).cosmology.modrec_z == (500, 700, 900, 1100)
    for values in "0, 25", "[0,25]", "0.0,25":
        assert read(f"modrec_z = 500,700,900,1100\nmodrec = {values}").cosmology.modrec == (0, 25)


@pytest.mark.parametrize("keys", KINDS)
def test_a_table_lies_beside_the_file_that_names_it_and_the_header_says_which(run, keys):
    line = "deposition = {'path': 'run#1 !/chi.dat',  # from CLASS\n  'f_eff': 0.5}\n"
    files = {"sub/p.ini": text(keys) + line, "sub/run#1 !/chi.dat": CHI}
    expected = run(files, "-o", "table").deposition
    assert expected == Deposition.read("sub/run#1 !/chi.dat", f_eff=0.5)
    origin = f"{os.path.realpath('sub/run#1 !/chi.dat')!a}, SHA-256 "
    origin += hashlib.sha256(Path("sub/run#1 !/chi.dat").read_bytes()).hexdigest()[:16]
    assert f"# deposition table = {origin}\n" in Path("table").read_text()
    if keys is OURS:
        (parameters := camb.read_ini("sub/p.ini")).write_ini("record.ini")
        assert camb.get_background(parameters).Params.Recomb.history.cosmology.deposition == expected
        assert f"{origin}\n" in Path("record.ini").read_text()


def test_a_table_in_the_working_folder_serves_unless_two_could_be_meant(run):
    files = {
        "sub/p.ini": text(OURS) + "INCLUDE(more#1/table.ini)\n",
        "sub/more#1/table.ini": "deposition = {'path': 'chi.dat'}",
    }
    assert re.search("table.ini, line 1.*not there.*more#1.chi.dat", run(files))
    assert run(files, "--deposition", "class").deposition == "class"
    assert run(files | {"chi.dat": CHI}).deposition == Deposition.read("chi.dat")
    assert camb.read_ini("sub/p.ini").Recomb.deposition == {"path": os.path.abspath("chi.dat")}
    assert run(files | {"sub/more#1/chi.dat": CHI}).deposition == Deposition.read("chi.dat")
    assert "They differ" in run(files | {"sub/more#1/chi.dat": OTHER_CHI})
    with pytest.raises(InputError, match="They differ"):
        camb.read_ini("sub/p.ini")


@pytest.mark.classy
def test_a_hash_in_the_name_of_class_s_own_file_is_named_as_the_cause(run):
    keys = CLASS | {"DM_annihilation_efficiency": 1e-23, "chi_type": "from_z_file", "chi_file": "/run#1/chi.dat"}
    assert re.search("line 7.*# starts a comment, so '#1/chi.dat' was not read", run({"p.ini": text(keys)}))


@pytest.mark.classy
def test_class_s_record_names_the_table(tmp_path, monkeypatch):
    from cosmorec_plugin.adapters.classy import Class

    monkeypatch.chdir(tmp_path)
    Path("chi.dat").write_text(CHI)
    (host := Class()).set(CLASS, deposition={"path": "chi.dat"}, write_parameters="yes", root="out_")
    host.compute("thermodynamics")
    assert f"# deposition table = {os.path.realpath('chi.dat')!a}" in Path("out_parameters.ini").read_text()


@pytest.mark.parametrize(
    ("keys", "flags"),
    [
        ({"H0": 70}, ["--deposition", "{'path': 'in.png'}", "-o", "in.png"]),
        ({"deposition": {"path": "in.png"}}, ["--radiation", "./in.png"]),
        ({"deposition": {"path": "chi.dat", "f_eff": "in.png"}}, ["-o", "in.dat", "--plot"]),
        (CLASS | {"base_path": ".", "chi_file": "/in.png"}, ["-o", "in.png"]),
        (CLASS | {"ncdm_psd_filenames": "chi.dat, in.png"}, ["-o", "in.png"]),
        (CAMB | {"wafile": "in.png"}, ["-o", "in.png"]),
        (CAMB | {"deposition": {"path": "$(TABLE)"}}, ["-o", "in.png"]),
    ],
    ids=["flag", "table", "f_eff", "chi_file", "list", "wafile", "variable"],
)
def test_no_output_of_run_replaces_an_input(run, monkeypatch, keys, flags):
    monkeypatch.setenv("TABLE", "in.png")
    assert "in.png: it is also" in run({"p.ini": text(keys), "in.png": CHI, "chi.dat": CHI}, *flags)
    assert Path("in.png").read_text() == CHI


def test_nor_does_that_of_compare(run):
    files = {"p.ini": text({"deposition": {"path": "in.png"}}), "in.png": CHI}
    assert "it is also a table" in run(files, "-o", "in.png", "--host", "camb", verb="compare")


CAMB_RUN = CAMB | {"output_root": "run", "get_scalar_cls": "T", "l_max_scalar": 50, "do_lensing": "F"}
CLASS_RUN = CLASS | {"root": "run", "overwrite_root": "yes", "write_parameters": "yes", "write_background": "yes"}


@pytest.mark.parametrize(
    ("keys", "name", "table"),
    [
        (CAMB_RUN | {"scalar_output_file": "chi.dat"}, "p.ini", "run_chi.dat"),
        (CAMB_RUN | {"output_root": "./run"}, "run_params.ini", "chi.dat"),
        pytest.param(CLASS_RUN, "run_parameters.ini", "chi.dat", marks=pytest.mark.classy),
        pytest.param(CLASS_RUN, "p.ini", "run_background.dat", marks=pytest.mark.classy),
    ],
    ids=["camb's table", "camb's record", "class's record", "class's table"],
)
def test_nor_do_a_host_s_own(run, keys, name, table):
    files = {name: text(keys | {"deposition": {"path": table}}), table: CHI}
    assert " is also a " in run(files, verb="spectra")
    assert {each: Path(each).read_text() for each in files} == files


@pytest.mark.parametrize(
    ("keys", "record"),
    [(CAMB_RUN, "run_params.ini"), pytest.param(CLASS_RUN, "run_parameters.ini", marks=pytest.mark.classy)],
    ids=["camb", "class"],
)
def test_the_record_of_spectra_holds_each_list_and_table_and_names_the_file(run, keys, record):
    table = "deposition = {'path': 'run#1/chi.dat'}\n"
    assert "error" not in run({"p.ini": text(keys) + LISTS["long"] + table, "run#1/chi.dat": CHI}, verb="spectra")
    expected, written = Deposition.read("run#1/chi.dat"), Path(record).read_text()
    assert f"{os.path.realpath('run#1/chi.dat')!a}, SHA-256" in written
    Path("run#1/chi.dat").unlink()
    again = run({"again.ini": written})
    assert (again.modrec_z, again.modrec, again.deposition) == (Z, Q, expected)


@pytest.mark.posix
def test_a_plain_file_may_come_through_a_pipe():
    command = [sys.executable, "-m", "cosmorec_plugin", "run", "/dev/stdin", "--nzpts", "2"]
    assert "# H0 = 71.0\n" in subprocess.run(command, input="H0 = 71\n", capture_output=True, text=True).stdout


OLD_CAMB = {"use_physical": "F", "omega_baryon": 0.048, "omega_cdm": 0.262, "omega_lambda": 0.69, "hubble": 68}


@pytest.mark.parametrize("verb", ["run", "spectra", "compare"])
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (CAMB | dict.fromkeys(["ombh2", "omch2", "omnuh2"]) | OLD_CAMB, "use_physical = F"),
        # 2e-7 m^3/s/kg over (299792458 m/s)^2
        pytest.param(
            CLASS | {"annihilation": 2e-7}, "DM_annihilation_efficiency = 2.2253e-24", marks=pytest.mark.classy
        ),
        pytest.param(CLASS | {"decay": 1e-25}, "DM_decay_fraction and DM_decay_Gamma", marks=pytest.mark.classy),
    ],
    ids=["use_physical", "annihilation", "decay"],
)
def test_an_obsolete_key_is_named_with_its_successor(run, keys, cause, verb):
    said = run({"p.ini": text(keys)}, verb=verb)
    assert cause in said and "fork" not in said


def test_a_comment_that_cuts_a_value_is_named(run):
    assert "# starts a comment, so '#1/chi.dat' was not read" in run({"p.ini": "deposition = run#1/chi.dat"})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Cosmology(modrec_1=0.1), r"one element of a list.*modrec=\["),
        (lambda: Cosmology(me_control_z_2=900), r"one element of a list.*me_control_z=\["),
        (lambda: Cosmology(deposition={"path": "chi.dat"}), r"a dict.*Deposition.read\(\*\*"),
        (lambda: Cosmology(deposition={"z": [1, 2]}), r"a dict.*Deposition\(\*\*"),
        (lambda: CosmoRecPlugin(deposition={"file": "chi.dat"}), "has the key 'file'. It names a file with path"),
        (lambda: CosmoRecPlugin(deposition={"z": [1, 2], "heat": [1, 1]}), "lacks the key 'ionization'"),
    ],
)
def test_an_option_in_the_wrong_form_is_told_the_right_one(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
