"""Which releases of the hosts we have tested, and which release is installed."""

import base64
import hashlib
import os
from importlib import metadata
from pathlib import Path
from types import ModuleType

TESTED = {
    "camb": ("1.5.9", "1.6.0", "2.0.5"),
    "classy": ("3.2.5.0", "3.3.4.0", "3.4.1.0", "3.4.5.0"),
}
"""As the package index names them, oldest first. pyproject.toml and docs/hosts.md follow this."""


def reinstalling(kind: str) -> str:
    """Advice for a build that cannot be used. A fork may have the very version that it names."""
    return (
        f"For a release that we have tested, run `pip install --force-reinstall --no-deps {kind}=={TESTED[kind][-1]}`"
    )


def is_tested(host: ModuleType, library: Path) -> bool:
    """Not if its compiled code has been replaced since it was installed."""
    return published_version(host) in TESTED.get(host.__name__, ()) and bool(is_as_installed(host, library))


def published_version(host: ModuleType) -> str | None:
    """None unless it came from a package index. A fork often keeps the name and the version of its base."""
    if (distribution := _distribution(host)) is None:
        return None
    is_conda_s = (distribution.read_text("INSTALLER") or "").strip() == "conda"
    from_index = distribution.read_text("RECORD") and not distribution.read_text("direct_url.json")
    return distribution.version if from_index or is_conda_s else None


def is_as_installed(host: ModuleType, path: Path) -> bool | None:
    """Whether a file has the digest that the installer recorded. None if the file did not come with the host."""
    distribution = _distribution(host)
    entry = distribution and _entry(distribution, path)
    if not (entry and entry.hash):
        return None
    digest = base64.urlsafe_b64encode(hashlib.new(entry.hash.mode, path.read_bytes()).digest())
    return digest.rstrip(b"=").decode() == entry.hash.value


def _distribution(host: ModuleType) -> metadata.Distribution | None:
    """The one that installed this very module. Another copy may be in front of it on the path."""
    path = Path(getattr(host, "__file__", None) or "")
    return next((each for each in metadata.distributions(name=host.__name__) if _entry(each, path)), None)


def _entry(distribution: metadata.Distribution, path: Path) -> metadata.PackagePath | None:
    namesakes = (entry for entry in distribution.files or () if entry.name == path.name)
    return next((entry for entry in namesakes if os.path.realpath(entry.locate()) == os.path.realpath(path)), None)
