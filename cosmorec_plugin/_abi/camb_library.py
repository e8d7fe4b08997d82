"""The CAMB of this process. Importing this raises an InputError if it cannot be trusted."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from . import hosts, releases, self_check

camb: Any = hosts.load("camb")
_library = Path(camb.baseconfig.CAMBL)


def refusal(cause: object) -> InputError:
    return InputError(
        f"cosmorec_plugin cannot run inside {camb.__name__} {camb.__version__} ({_library}): {cause}. "
        f"{releases.reinstalling('camb')}. A fork needs gfortran 8 or later, and TRecombinationModel unchanged."
    )


if not releases.is_tested(camb, _library):
    try:
        self_check.require("camb", _library)
    except self_check.Failed as error:
        raise refusal(error) from None
