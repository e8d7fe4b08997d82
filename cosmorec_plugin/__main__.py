"""`python -m cosmorec_plugin` is the `cosmorec-plugin` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
