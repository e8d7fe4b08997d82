"""ACT DR6's chi-squared at one point, for each host, with cosmorec_plugin and with the host's own recombination.

Usage: python chi_squared.py [FILE.yaml ...]
"""

import sys
from pathlib import Path

from cobaya import get_model
from cobaya.yaml import yaml_load_file


def chi_squared(file: Path, plugin: bool) -> float:
    """At the centre of the file's `ref` distributions."""
    info = yaml_load_file(str(file))
    (theory,) = info["theory"].values()
    if not plugin:
        del theory["class"], theory["extra_args"]["cosmorec_preset"]
    point = {name: parameter["ref"]["loc"] for name, parameter in info["params"].items() if "ref" in parameter}
    with get_model({**info, "debug": 30}, stop_at_error=True) as model:
        return -2 * model.loglike(point, return_derived=False)


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("act_*.yaml"))):
        print(f"{file.stem}: {chi_squared(file, True):.2f} with the plugin, {chi_squared(file, False):.2f} without")
