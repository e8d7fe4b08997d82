from ._march_portable import Marcher as Marcher
from ._march_portable import run as run
