"""From a cosmology to its recombination history."""

import functools

from ._base.fields import require_solvable
from ._base.version import __version__
from ._engine.background import sample_background
from ._engine.march import March, run
from ._engine.plan import plan_for
from ._engine.rescaling import rescale_xe
from ._engine.zones import mass_weighted_mean
from ._models.clumping import density_zones
from ._models.expansion import require_solvable_density
from ._models.injection import has_injection
from ._models.xe_change import changes_xe, log_xe_factor
from .atoms import _tables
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
        require_solvable(cosmology)
        for density in densities:
            require_solvable_density(cosmology, density)
        plan = plan_for(settings, has_injection(cosmology))
        background = sample_background(cosmology, plan.temperature)
        self.zones = [March(cosmology, plan, background, settings.tolerance, density) for density in densities]

    def history(self) -> History:
        mean = mass_weighted_mean([zone.solution() for zone in self.zones], self._masses)
        if changes_xe(self._cosmology):
            mean = rescale_xe(mean, functools.partial(log_xe_factor, self._cosmology))
        tables = f"format {_tables.FORMAT_VERSION}, {_tables.hydrogen().shells} shells"
        versions = {"package": __version__, "tables": tables}
        return History(self._cosmology, self._settings, mean, versions)
