"""Reasons to doubt a result, and the one warning that each gets."""

import warnings
from collections.abc import Mapping

from ..errors import ValidityWarning

Cautions = dict[str, str]
"""A message for each cause."""

_issued: dict[str, object] = {}  # for each cause, the list of filters under which it was last issued


def issue(cautions: Mapping[str, str], stacklevel: int = 1) -> None:
    """Warn once for each cause.

    Python's own memory will not do: the messages differ from point to point, and it forgets whenever a library changes
    a filter. A new "always" filter, as in a test, gets each cause once more.
    """
    for cause, message in cautions.items():
        action = _action(message)
        is_new = cause not in _issued or (action == "always" and _issued[cause] is not warnings.filters)
        if action == "error" or (is_new and action != "ignore"):
            warnings.warn(message, ValidityWarning, stacklevel=stacklevel + 1)
            _issued[cause] = warnings.filters


def _action(message: str) -> str:
    for action, pattern, category, module, _ in warnings.filters:
        if issubclass(ValidityWarning, category) and module is None and (pattern is None or pattern.match(message)):
            return action
    return "default"
