from .march_portable import COLUMNS as COLUMNS
from .march_portable import Blueprint as Blueprint
from .march_portable import Marcher as Marcher
from .march_portable import run as run
