"""The cosmological recombination history from atomic physics and radiative transfer."""

import pkgutil

# From the root of a checkout, the source folder shadows the installed package, where the compiled kernels are.
__path__ = pkgutil.extend_path(__path__, __name__)

from ._version import __version__
from .adapters.montepython import install
from .batch import solve_many
from .cosmology import Cosmology
from .deposition import Deposition
from .errors import CosmoRecPluginError, InputError, SolverError
from .history import History
from .settings import Settings
from .solver import solve

__all__ = [
    "CosmoRecPluginError",
    "Cosmology",
    "Deposition",
    "History",
    "InputError",
    "Settings",
    "SolverError",
    "__version__",
    "install",
    "solve",
    "solve_many",
]
