"""All that an adapter may know of a history beyond its public methods. No other adapter module looks inside one."""

from collections.abc import Mapping
from typing import NamedTuple

from .._base.types import Array
from .._models import expansion, varying_constants
from ..cosmology import Cosmology
from ..history import History


class HostView(NamedTuple):
    log_a: Array
    columns: Mapping[str, Array]
    """On `log_a`. See COLUMNS in _engine/solution.py."""
    hydrogen_density: float
    """Nuclei per m^3 today."""
    helium_ratio: float
    thomson_ratio: float
    energy_ratio: float


def view_of(history: History) -> HostView:
    cosmology, solution = history.cosmology, history._solution
    return HostView(
        solution.log_a,
        solution.columns,
        expansion.hydrogen_density(cosmology),
        expansion.helium_ratio(cosmology),
        varying_constants.thomson_ratio(cosmology),
        varying_constants.energy_ratio(cosmology),
    )


def with_cosmology(history: History, cosmology: Cosmology) -> History:
    return History(cosmology, history.settings, history._solution, history.versions)
