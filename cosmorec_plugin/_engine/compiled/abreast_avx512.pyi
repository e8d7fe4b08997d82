from .abreast_portable import COLUMNS as COLUMNS
from .abreast_portable import LANES as LANES
from .abreast_portable import run as run
