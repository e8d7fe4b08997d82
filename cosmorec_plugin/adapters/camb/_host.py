"""The CAMB of this process. Importing this raises an InputError if it cannot be trusted."""

from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import _hosts, _releases, _self_check

camb: Any = _hosts.load("camb")
_library = Path(camb.baseconfig.CAMBL)


def refusal(cause: object) -> InputError:
    return InputError(
        f"cosmorec_plugin cannot run inside {camb.__name__} {camb.__version__} ({_library}): {cause}. "
        f"{_releases.reinstalling('camb')}. A fork needs gfortran 8 or later, and TRecombinationModel unchanged."
    )


if not _releases.is_tested(camb, _library):
    try:
        _self_check.require("camb", _library)
    except _self_check.Failed as error:
        raise refusal(error) from None
