"""From a cosmology to its recombination history."""

from . import _tables
from ._background import check_range, sample_background
from ._clumping import density_zones, mass_weighted_mean
from ._injection import has_injection
from ._march import March, run
from ._plan import plan_for
from ._version import __version__
from ._xe_change import change_xe
from .cosmology import Cosmology
from .errors import InputError
from .history import History
from .settings import Settings, _as_settings

__all__ = ["solve"]


def solve(cosmology: Cosmology, settings: Settings | str = "default") -> History:
    """Solve for the recombination history. `settings` is a Settings or the name of a preset.

    Raises InputError if the set-up is wrong, and SolverError if this cosmology cannot be solved.
    """
    if not isinstance(cosmology, Cosmology):
        raise InputError(f"cosmology must be a Cosmology, not {cosmology!r}")
    job = _Job(cosmology, _as_settings(settings))
    run(job.zones)
    return job.history()


class _Job:
    """The stages of a solve before and after its marches run, so that a batch can run many in one go."""

    def __init__(self, cosmology: Cosmology, settings: Settings) -> None:
        self._cosmology, self._settings = cosmology, settings
        densities, self._masses = zip(*density_zones(cosmology), strict=True)
        for density in densities:
            check_range(cosmology, density)
        plan = plan_for(settings, has_injection(cosmology))
        background = sample_background(cosmology, plan.temperature)
        self.zones = [March(cosmology, plan, background, settings.tolerance, density) for density in densities]

    def history(self) -> History:
        mean = mass_weighted_mean([zone.solution() for zone in self.zones], self._masses)
        tables = f"format {_tables.FORMAT_VERSION}, {_tables.hydrogen().shells} shells"
        versions = {"package": __version__, "tables": tables}
        return History(self._cosmology, self._settings, change_xe(self._cosmology, mean), versions)
