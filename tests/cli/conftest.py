import pytest
from support.files import text

from cosmorec_plugin._parameter_files.formats import read_parameters


@pytest.fixture
def read(tmp_path):
    """The built-in reader, on keys, text or bytes."""

    def read(content, kind=None, **overrides):
        content = text(content) if isinstance(content, dict) else content
        (tmp_path / "p.ini").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_parameters(tmp_path / "p.ini", overrides, kind)

    return read
