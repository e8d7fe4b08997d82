"""A build of a host that we have not tested must first give our history in a child process, where a crash is harmless.

The verdict is kept in the user's cache, under a digest of the host's build and of ours.
"""

import contextlib
import hashlib
import json
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from .._base import cache, child, installation, stamp
from .._base.files import atomic_write
from ..errors import InputError
from . import hosts

_FOLDER = "self-checks-1"  # the number is the version of the format
_PATIENCE = 300  # seconds. The check takes two, but a thousand ranks may be importing NumPy from one disk
_CRASHES = {
    -getattr(signal, name) for name in ("SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT") if hasattr(signal, name)
}
_is_the_child = False
repeats_failures = False
"""Whether a build that has failed gets another try. `doctor` sets this."""


class Verdict(NamedTuple):
    passed: bool
    detail: str


class Failed(Exception):
    """The build is not to be trusted."""


def require(kind: str, library: Path, assumed: object = None) -> None:
    """Check the host of this kind, whose compiled code is `library`. `assumed` is what the adapter believes of it."""
    if _is_the_child:
        return
    host = hosts.load(kind)
    name = f"{_FOLDER}/{kind}-{_digest(host, library, assumed)}.json"
    if (verdict := _recall(name)) is None:
        with cache.claim(name, _PATIENCE) as place:
            verdict = _recall(name) or _decide(kind, host, place)  # another process may have been first
    if not verdict.passed:
        raise Failed(f"this build fails its self-check: {verdict.detail} (`cosmorec-plugin doctor` runs it anew)")


def _digest(host: ModuleType, library: Path, assumed: object) -> str:
    origin = Path(host.__file__ or "")
    wrapper = sorted(origin.parent.glob("*.py")) if hasattr(host, "__path__") else []
    sources = (path for folder in ("_abi", "adapters") for path in (Path(__file__).parents[1] / folder).rglob("*.py"))
    ours = [installation.built_package() / stamp.NAME, *sorted(sources)]
    digest = hashlib.sha256(repr((host.__name__, sys.version_info[:2], assumed)).encode())
    for path in library, *wrapper, *ours:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:32]


def _recall(name: str) -> Verdict | None:
    """A file that is damaged counts as none. A pass outweighs an older failure, in a cache that is now read-only."""
    verdicts = []
    for path in cache.copies(name):
        with contextlib.suppress(OSError, ValueError, TypeError):
            verdicts.append(Verdict(**json.loads(path.read_bytes())))
    return max(
        (each for each in verdicts if each.passed is True or (each.passed is False and not repeats_failures)),
        default=None,
    )


def _decide(kind: str, host: ModuleType, place: Path | None) -> Verdict:
    """A check that could not finish, as when its process is killed, says nothing of the build. It is not kept."""
    try:
        verdict = child.call(_examine, kind, host.__name__, host.__file__, timeout=_PATIENCE)[0]
    except (child.Stopped, subprocess.TimeoutExpired, OSError) as error:
        if getattr(error, "status", None) not in _CRASHES:
            cause = f"it took over {_PATIENCE} s" if isinstance(error, subprocess.TimeoutExpired) else str(error)
            said = getattr(error, "printed", "").strip()[-300:]
            raise Failed(f"the self-check of this build did not finish: {cause}. {said}") from error
        verdict = Verdict(False, f"the process crashed ({error})")
    if place is not None:
        with contextlib.suppress(InputError, OSError), atomic_write(place) as file:  # the disk may be full
            file.write(json.dumps(verdict._asdict()).encode())
    return verdict


def _examine(kind: str, name: str, origin: str) -> Verdict:
    """In the child."""
    global _is_the_child
    _is_the_child = True
    warnings.simplefilter("ignore")
    try:
        return hosts.in_child(name, origin, f"cosmorec_plugin.adapters.{kind}._check:check")
    except (MemoryError, OSError):  # these too say nothing of the build
        raise
    except Exception as error:
        return Verdict(False, f"{type(error).__name__}: {' '.join(str(error).split())}")
