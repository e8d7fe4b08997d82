"""From a cosmology to its recombination history."""

from ._base import cautions
from ._base.fields import check_ranges
from ._base.version import __version__
from ._engine.march import March, run
from ._engine.plan import plan_for
from ._engine.problem import set_up
from ._engine.rescaling import change_xe
from ._engine.timeline import timeline_for
from ._engine.validity import heating_cautions
from ._engine.zones import mass_weighted_mean
from ._models.clumping import density_zones
from ._models.expansion import require_solvable_density
from ._models.xe_change import changes_xe
from .cosmology import Cosmology
from .errors import InputError
from .history import History
from .settings import Settings, _as_settings

__all__ = ["solve"]


def solve(cosmology: Cosmology, settings: Settings | str = "default") -> History:
    """Solve for the recombination history. `settings` is a Settings or the name of a preset.

    Raises InputError if the set-up is wrong, and SolverError if this cosmology cannot be solved. A result that
    cannot be trusted comes with a ValidityWarning.
    """
    return _solve(cosmology, _as_settings(settings))


def _solve(cosmology: Cosmology, settings: Settings) -> History:
    """For a public function, whose caller gets the warnings."""
    job = _Job(cosmology, settings)
    run(job.zones)
    history = job.history()
    cautions.issue(history.warnings, stacklevel=3)
    return history


class _Job:
    """The stages of a solve before and after its marches run, so that a batch can run many in one go."""

    def __init__(self, cosmology: Cosmology, settings: Settings) -> None:
        if not isinstance(cosmology, Cosmology):
            raise InputError(f"cosmology must be a Cosmology, not {cosmology!r}")
        self._cosmology, self._settings = cosmology, settings
        self._shares = density_zones(cosmology)
        self._cautions = check_ranges(cosmology)
        for density, _ in self._shares:
            require_solvable_density(cosmology, density)
        self._plan = plan = plan_for(settings)
        self._timeline = timeline_for(cosmology, settings, plan)
        self.zones = [
            March(cosmology, set_up(cosmology, settings, plan, self._timeline, density)) for density, _ in self._shares
        ]

    def history(self) -> History:
        mean = mass_weighted_mean([zone.solution() for zone in self.zones], [mass for _, mass in self._shares])
        for zone in self.zones:
            self._cautions |= zone.cautions
        if self._timeline.limit is not None:
            self._cautions |= heating_cautions(self._cosmology, mean)
        if changes_xe(self._cosmology):
            mean, more = change_xe(self._cosmology, mean)
            self._cautions |= more
        versions = {"package": __version__, "tables": self._plan.tables}
        return History(self._cosmology, self._settings, mean, versions, self._cautions)
