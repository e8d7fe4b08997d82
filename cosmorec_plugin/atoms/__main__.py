"""`python -m cosmorec_plugin.atoms`: regenerate the atomic tables."""

import argparse
from pathlib import Path

from ..errors import InputError
from ._build import DEFAULT_SHELLS, build_tables


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m cosmorec_plugin.atoms",
        description="Regenerate the atomic tables. An interrupted run goes on where it stopped.",
    )
    parser.add_argument("--shells", type=int, default=DEFAULT_SHELLS, help="shells of hydrogen (default: %(default)s)")
    parser.add_argument("--output", type=Path, default=Path("tables"), help="folder to write (default: %(default)s)")
    arguments = parser.parse_args()
    try:
        build_tables(arguments.output, arguments.shells)
    except InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "Interrupted. The same command resumes the build.\n")


if __name__ == "__main__":
    main()
