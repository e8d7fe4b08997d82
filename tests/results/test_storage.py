"""History.save, History.load and the atomic write."""

import dataclasses
import io
import json
import os
import pickle
import stat
import warnings
import zipfile
from pathlib import Path

import camb
import numpy as np
import pytest

from cosmorec_plugin import Cosmology, Deposition, History, InputError, Settings, solve
from cosmorec_plugin._base.files import atomic_write
from cosmorec_plugin._engine.solution import COLUMNS, Solution, Spectrum
from cosmorec_plugin._results import archive as stored_archive

Z = np.array([0, 17, 800, 1100, 2500, 1e6])


def made_up_history(cosmology=None):
    """Any numbers will do: a file must give back what it was given."""
    cosmology, random = cosmology or Cosmology(), np.random.default_rng(0)
    log_a = np.linspace(-9.5, 0, 60)
    columns = {name: np.sin(log_a * random.random()) for name in COLUMNS}
    columns["ln_hubble"] = np.log(cosmology.H(np.expm1(-log_a)))
    spectrum = Spectrum(log_a[10:14], np.linspace(2e15, 3e15, 5), random.random((5, 4)).T)
    settings = dataclasses.replace(Settings.preset("reference"), recoil=False, theta=0.6)
    return History(cosmology, settings, Solution(log_a, columns, spectrum), {"package": "0.9", "tables": "7"})


def numbers(history):
    methods = (history.Xe, history.Te, history.visibility, history.optical_depth, lambda z: history.ion("HeII", z))
    return [history.z_star, history.z_drag, *(method(Z).tolist() for method in methods)]


@pytest.fixture
def path(tmp_path):
    made_up_history().save(tmp_path / "history.npz")
    return tmp_path / "history.npz"


def rewrite(path, edit_header=lambda header: None, members=()):
    with zipfile.ZipFile(path) as archive:
        content = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(content["header.json"])
    edit_header(header)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, value in (content | {"header.json": json.dumps(header)} | dict(members)).items():
            archive.writestr(name, value)


def npy(values):
    np.save(stream := io.BytesIO(), values)
    return stream.getvalue()


def test_round_trip_is_exact(tmp_path):
    table = [[0.1, 0.2], [0.3, 1 / 3]]
    cosmology = Cosmology(
        H0=200 / 3, p_ann=1e-28, zones=[(0.5, 0.5), (1.5, 0.5)], xe_control_z=[500, 900, 1300], xe_control=[0.01],
        deposition=Deposition(z=[0, 3000], x_e=[1e-4, 1], heat=table, ionization=table, excitation=table),
    )  # fmt: skip
    history = made_up_history(cosmology)
    history.save(str(tmp_path / "no_suffix"))
    loaded = History.load(tmp_path / "no_suffix")
    assert (loaded.cosmology, loaded.settings, loaded.versions) == (cosmology, history.settings, history.versions)
    assert numbers(loaded) == numbers(history)
    np.testing.assert_equal(dict(loaded._solution.columns), history._solution.columns)
    np.testing.assert_equal(vars(loaded._solution.spectrum), vars(history._solution.spectrum))
    assert numbers(pickle.loads(pickle.dumps(loaded))) == numbers(history)  # as multiprocessing sends it


def test_a_solved_history_comes_back_and_solves_again(path):
    history = solve(Cosmology(hubble=lambda z: 1.1 * Cosmology().H(z), decay_fraction=1e-9, decay_rate=1e-14), "fast")
    history.save(path)
    loaded = History.load(path)
    assert numbers(loaded) == numbers(history)
    np.testing.assert_equal(vars(loaded._solution.spectrum), vars(history._solution.spectrum))
    np.testing.assert_allclose(solve(loaded.cosmology, loaded.settings).Xe(Z), history.Xe(Z), rtol=1e-5)
    solve(Cosmology(injection=lambda z, xe, te: 0.0), "fast").save(path)
    with pytest.raises(InputError, match="cannot hold its function injection"):
        solve(History.load(path).cosmology)


def test_a_file_from_the_first_release_opens():
    """Never write this file again: it stands for those that users keep. Its grids were thinned to keep it small."""
    path = Path(__file__).parent / "history_format_1.npz"
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # a setting that has been renamed
        history = History.load(path)
    with np.load(path) as archive:
        header, z = json.loads(archive["header.json"]), np.expm1(-archive["log_a"])
        np.testing.assert_allclose(history.Xe(z[z >= 0]), np.exp(archive["columns/ln_xe"][z >= 0]), rtol=1e-12)
    assert header["format_version"] == 1 and header["settings"].items() <= dataclasses.asdict(history.settings).items()
    assert (history.cosmology.ombh2, history.cosmology.deposition.heat) == (0.023, (0.2, 0.4))
    host = camb.get_background(camb.set_params(H0=70, ombh2=0.023, omch2=0.12, YHe=0.2454))
    assert history.z_star == pytest.approx(host.get_derived_params()["zstar"], abs=0.5)
    assert history.Te(100) == pytest.approx(
        host.get_background_redshift_evolution([100.0], ["T_b"])["T_b"][0], rel=0.01
    )
    assert history.cosmology.H(1100) / Cosmology(H0=70, ombh2=0.023).H(1100) == pytest.approx(1)
    assert history.ion("HII", 1100) == pytest.approx(history.Xe(1100))


def test_the_format_covers_every_part_of_a_solution():
    assert [field.name for field in dataclasses.fields(Solution) if field.init] == [
        "log_a",
        "columns",
        "spectrum",
        "adaptive_steps",
    ]


def test_numpy_alone_reads_the_file(path):
    with np.load(path, allow_pickle=False) as archive:
        assert json.loads(archive["header.json"])["format_version"] == 1
        np.testing.assert_equal(archive["columns/ln_xe"], made_up_history()._solution.columns["ln_xe"])


def test_functions_become_stand_ins(path):
    def faster(z):
        return 1.1 * Cosmology().H(z)

    history = made_up_history(Cosmology(hubble=faster, xe_change=np.zeros_like, injection=lambda z, xe, te: 0))
    history.save(path)
    first = path.read_bytes()
    loaded = History.load(path)
    assert numbers(loaded) == numbers(history)
    np.testing.assert_allclose(loaded.cosmology.H(Z), faster(Z), rtol=1e-4)
    with pytest.raises(InputError, match="xe_change = zeros_like"):
        loaded.cosmology.xe_change(Z)
    with pytest.raises(InputError, match=r"replace\(cosmology, injection="):
        loaded.cosmology.injection(1000, 0.1, 3000)
    loaded.save(path)
    assert History.load(path).cosmology.injection == loaded.cosmology.injection
    assert path.read_bytes() == first


def test_a_file_from_before_a_field_or_column_existed_opens(path):
    def forget(header):
        del header["settings"]["helium_feedback"], header["cosmology"]["me_ratio"]
        header["arrays"].remove("columns/helium_logit")

    rewrite(path, forget)
    loaded = History.load(path)
    assert loaded.Xe(1100) == made_up_history().Xe(1100) and loaded.settings == made_up_history().settings
    with pytest.raises(InputError, match="no column helium_logit"):
        loaded.ion("HeI", 2000)


def test_every_value_is_stored_so_that_defaults_can_change(path):
    header = json.loads(zipfile.Path(path, "header.json").read_text())
    assert set(header["settings"]) == {field.name for field in dataclasses.fields(Settings)}
    only_if_given = {"deposition", "sources"}
    assert set(header["cosmology"]) == {field.name for field in dataclasses.fields(Cosmology)} - only_if_given


def test_an_unknown_setting_is_reported_and_the_file_opens(path):
    rewrite(path, lambda header: header["settings"].update(collisions=True))
    with pytest.warns(UserWarning, match="collisions=True"):
        assert numbers(History.load(path)) == numbers(made_up_history())


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda header: header.update(format_version=2, written_by="3.1"), "format 2.*Upgrade to version 3.1"),
        (lambda header: header["cosmology"].update(magnetic_field=1), "magnetic_field.*Upgrade"),
        (lambda header: header.update(format="maps"), "not a file that History.save wrote"),
        (lambda header: header["cosmology"].update(H0=-1), "H0 = -1"),
        (lambda header: header.pop("settings"), "damaged.*settings"),
        (lambda header: header.update(versions=3), "damaged"),
        (lambda header: header["arrays"].append("columns/lost"), "damaged.*columns/lost"),
        (lambda header: header["arrays"].remove("columns/ln_xe"), "no column ln_xe"),
    ],
)
def test_a_bad_header_is_refused(path, edit, cause):
    rewrite(path, edit)
    with pytest.raises(InputError, match=f"history.npz.*{cause}"):
        History.load(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("columns/ln_xe.npy", npy(np.full(60, np.nan)), "ln_xe = nan"),
        ("columns/ln_xe.npy", npy(np.zeros(59)), "shape"),
        ("columns/ln_xe.npy", npy(np.array([{}], dtype=object)), "64-bit floats"),
        ("columns/ln_xe.npy", npy(np.zeros(60)).replace(b"(60,), }" + 10 * b" ", b"(600000000000,), }"), "damaged"),
        ("log_a.npy", npy(np.zeros(60)), "rising"),
        ("log_a.npy", npy([-9.0, 0.0]), "8 or more knots"),
        ("log_a.npy", npy(np.linspace(-9, -3, 60)), "early times to 0"),
        ("spectrum/photons.npy", npy(np.zeros((2, 2))), "spectrum has shape"),
        ("header.json", b"{", "damaged"),
        ("header.json", b" " * (2**20 + 1), "over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_member_is_refused(path, name, content, cause):
    rewrite(path, members={name: content})
    with pytest.raises(InputError, match=cause):
        History.load(path)


def test_foreign_and_missing_files_are_refused(tmp_path):
    np.savez(tmp_path / "arrays.npz", x=[1.0])
    (tmp_path / "pickled").write_bytes(pickle.dumps(made_up_history()))
    (tmp_path / "empty").touch()
    for name in "arrays.npz", "pickled", "empty":
        with pytest.raises(InputError, match=r"not a file that History\.save wrote"):
            History.load(tmp_path / name)
    for place, cause in (tmp_path / "absent", "No such file"), (tmp_path, "directory"), (3, "file name"):
        with pytest.raises(InputError, match=cause):
            History.load(place)


def test_damage_anywhere_is_refused_or_harmless(path):
    whole, expected, random = path.read_bytes(), numbers(made_up_history()), np.random.default_rng(1)
    for length in random.integers(len(whole), size=20):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError):
            History.load(path)
    for place in random.integers(len(whole), size=80):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << random.integers(8)]) + whole[place + 1 :])
        try:
            loaded = History.load(path)
        except InputError:
            continue
        assert numbers(loaded) == expected


def test_the_size_limit_holds_for_unpacked_bytes_and_for_saving(path, monkeypatch):
    rewrite(path, members={"log_a.npy": npy(np.zeros(10**5))})
    before = path.read_bytes()
    monkeypatch.setattr(stored_archive, "_MOST_BYTES", 2**13)
    for action in History.load, made_up_history().save:
        with pytest.raises(InputError, match="over the limit"):
            action(path)
    assert path.read_bytes() == before


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(path):
    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@pytest.mark.posix
def test_a_write_keeps_links_modes_and_pipes(path):
    link, pipe = path.with_name("link"), path.with_name("pipe")
    link.symlink_to(path)
    path.chmod(0o640)
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    for place in link, pipe:
        with atomic_write(place) as file:
            file.write(b"new")
    assert link.is_symlink() and path.read_bytes() == b"new" and stat.S_IMODE(path.stat().st_mode) == 0o640
    assert pipe.is_fifo() and os.read(reader, 9) == b"new"
    os.close(reader)


def test_an_impossible_write_names_the_file(tmp_path):
    for place, cause in (tmp_path / "absent" / "h.npz", r"absent[/\\]h.npz: No such"), (tmp_path, "directory"):
        with pytest.raises(InputError, match=cause):
            made_up_history().save(place)
