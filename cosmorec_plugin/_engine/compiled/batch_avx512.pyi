from .batch_portable import COLUMNS as COLUMNS
from .batch_portable import LANES as LANES
from .batch_portable import run as run
