from .single_portable import COLUMNS as COLUMNS
from .single_portable import Blueprint as Blueprint
from .single_portable import Integrator as Integrator
from .single_portable import run as run
