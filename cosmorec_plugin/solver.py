"""From a cosmology to its recombination history."""

from ._base import cautions
from ._engine.job import solve_one
from .cosmology import Cosmology
from .history import History
from .settings import Settings, _as_settings

__all__ = ["solve"]


def solve(cosmology: Cosmology, settings: Settings | str = "default") -> History:
    """Solve for the recombination history. `settings` is a Settings or the name of a preset.

    Raises InputError if the set-up is wrong, and SolverError if this cosmology cannot be solved. A result that
    cannot be trusted comes with a ValidityWarning.
    """
    solved = solve_one(cosmology, _as_settings(settings))
    cautions.issue(solved.cautions, stacklevel=2)
    return History(*solved)
