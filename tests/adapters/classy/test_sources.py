"""Where CLASS's sources come from, for a classy that installs none."""

import base64
import hashlib
import sys
import tarfile
from types import SimpleNamespace

import pytest

from cosmorec_plugin import InputError
from cosmorec_plugin._abi.class_layout.interface import Unavailable
from cosmorec_plugin._abi.class_tree.search import tree_of
from cosmorec_plugin._abi.class_tree.sources import sources_of

COMMON = '#define _VERSION_ "v3.9.1"'
# A build backend that needs nothing installed, for the metadata that pip reads before it keeps a download
BACKEND = """
import os
def prepare_metadata_for_build_wheel(folder, *_, **__):
    os.mkdir(f"{folder}/fakeclass-3.9.1.0.dist-info")
    with open(f"{folder}/fakeclass-3.9.1.0.dist-info/METADATA", "w") as file:
        file.write("Metadata-Version: 2.1\\nName: fakeclass\\nVersion: 3.9.1.0\\n")
    return "fakeclass-3.9.1.0.dist-info"
"""
TREE = dict.fromkeys(["Makefile", "setup.py", "main/class.c", "source/output.c"], "") | {
    "include/common.h": COMMON,
    "backend.py": BACKEND,
    "pyproject.toml": '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n',
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A published release with no sources. pip sees only the folder `index`, which is empty."""
    files = {
        "fakeclass/library.so": "",
        "fakeclass-3.9.1.0.dist-info/METADATA": "Name: fakeclass\nVersion: 3.9.1.0\n",
        "fakeclass-3.9.1.0.dist-info/RECORD": "fakeclass/library.so,,\n",
    }
    monkeypatch.syspath_prepend(site := write(tmp_path / "site", files))
    module = SimpleNamespace(__name__="fakeclass", __version__="v3.9.1", __file__=str(site / "fakeclass/library.so"))
    module.CosmoSevereError = type("Error", (), {"__module__": "fakeclass"})
    monkeypatch.setitem(sys.modules, "fakeclass", module)
    (tmp_path / "index").mkdir()
    variables = {"COSMOREC_PLUGIN_CACHE": tmp_path / "cache", "PIP_FIND_LINKS": tmp_path / "index", "PIP_NO_INDEX": 1}
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.delenv("COSMOREC_PLUGIN_CLASS_TREE", raising=False)
    return module


def test_the_release_is_fetched_once_and_the_user_is_told(host, tmp_path):
    with tarfile.open(tmp_path / "index" / "fakeclass-3.9.1.0.tar.gz", "w:gz") as archive:
        archive.add(write(tmp_path / "release", TREE), "fakeclass-3.9.1.0")
    said = []
    tree = sources_of(host, said.append)
    assert tree.is_relative_to(tmp_path / "cache") and (tree / "include/common.h").read_text() == COMMON
    assert sources_of(host, said.append) == tree and len(said) == 1 and str(tree) in said[0]
    (tree / "backend.py").unlink()  # as a cleaner of old files would
    assert (sources_of(host, said.append) / "backend.py").exists() and len(said) == 2


def test_with_no_network_the_error_says_what_to_download_and_how_to_name_it(host, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"Download fakeclass-3\.9\.1\.0\.tar\.gz.*set COSMOREC_PLUGIN_CLASS_TREE"):
        sources_of(host, print)
    assert not [path for path in (tmp_path / "cache/sources").iterdir() if path.is_dir()]
    monkeypatch.setenv("COSMOREC_PLUGIN_CLASS_TREE", str(write(tmp_path / "mine", TREE)))
    assert sources_of(host, pytest.fail) == tmp_path / "mine"


def test_a_named_tree_of_another_release_is_refused(host, tmp_path, monkeypatch):
    write(tmp_path / "mine", TREE | {"include/common.h": COMMON.replace("9.1", "8.0")})
    monkeypatch.setenv("COSMOREC_PLUGIN_CLASS_TREE", str(tmp_path / "mine"))
    with pytest.raises(InputError, match=r"are those of v3\.8\.0"):
        sources_of(host, pytest.fail)


def test_the_release_never_stands_in_for_a_fork_of_the_same_name(host, tmp_path):
    write(tmp_path / "site", {"fakeclass-3.9.1.0.dist-info/direct_url.json": '{"url": "file:///gone"}'})
    with pytest.raises(InputError, match="Set COSMOREC_PLUGIN_CLASS_TREE to its tree"):
        sources_of(host, pytest.fail)


def test_headers_that_pip_installed_are_judged_by_its_digest_and_not_by_their_date(host, tmp_path):
    digest = base64.urlsafe_b64encode(hashlib.sha256(COMMON.encode()).digest()).decode().rstrip("=")
    record = f"fakeclass/library.so,,\nfakeclass/include/common.h,sha256={digest},\n"
    site = write(tmp_path / "site", {"fakeclass-3.9.1.0.dist-info/RECORD": record})
    write(site, {"fakeclass/include/common.h": COMMON})
    assert tree_of(host) == site / "fakeclass"
    write(site, {"fakeclass/include/common.h": COMMON + "\n#define MORE", "fakeclass/library.so": ""})
    with pytest.raises(Unavailable, match="may have been edited"):
        tree_of(host)


def test_the_working_folder_is_not_taken_for_the_tree(host, tmp_path, monkeypatch):
    """The library holds paths such as this one, which CLASS puts after its base_path."""
    monkeypatch.chdir(write(tmp_path / "checkout", TREE))
    files = {"fakeclass/library.so": "\0/external/bbn/sBBN.dat\0", "fakeclass-3.9.1.0.dist-info/direct_url.json": "{}"}
    write(tmp_path / "site", files)
    with pytest.raises(Unavailable, match="were not found"):
        tree_of(host)
