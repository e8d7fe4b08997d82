"""The cosmological recombination history from atomic physics and radiative transfer."""

from ._base.version import __version__
from ._results import old_pickles as _old_pickles
from .adapters.montepython import install
from .batch import solve_many, tabulate
from .cosmology import Cosmology
from .deposition import Deposition
from .derivatives import differentiate
from .errors import CosmoRecPluginError, InputError, SolverError, ValidityWarning
from .history import History
from .settings import Settings
from .solver import solve
from .sources import Rates, Source

__all__ = [
    "CosmoRecPluginError",
    "Cosmology",
    "Deposition",
    "History",
    "InputError",
    "Rates",
    "Settings",
    "SolverError",
    "Source",
    "ValidityWarning",
    "__version__",
    "differentiate",
    "install",
    "solve",
    "solve_many",
    "tabulate",
]

_old_pickles.register()
