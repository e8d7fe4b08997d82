"""The release workflow's check of its tag."""

import subprocess

import pytest
from support import ROOT

from cosmorec_plugin import __version__


@pytest.mark.parametrize("tag", [f"v{__version__}", __version__, f"v{__version__}.1", f"v{__version__[:-2]}", "v"])
def test_only_the_tag_of_the_version_passes(tag: str) -> None:
    done = subprocess.run(["bash", ROOT / ".ci/check-tag", tag], capture_output=True, text=True, check=False)
    if tag == f"v{__version__}":
        assert done.returncode == 0, done.stderr
    else:
        assert done.returncode == 1 and f"whose tag is v{__version__}" in done.stderr
