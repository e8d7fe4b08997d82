"""A GetDist triangle plot of the parameters that some chains sampled, with the solver's provenance in the legend.

Usage: python plot_chains.py chains/act_camb [chains/act_class] [--output triangle.png]
"""

import argparse
import os

from cobaya.yaml import yaml_load_file
from getdist import loadMCSamples, plots

CAMB_NAMES = {"omega_b": "ombh2", "omega_cdm": "omch2", "tau_reio": "tau", "n_s": "ns"}


def provenance(root: str) -> str:
    ((host, theory),) = yaml_load_file(f"{root}.updated.yaml")["theory"].items()
    return f"{host} {theory['version']}".replace(" with ", "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("roots", nargs="+", help="the `output` of each run")
    parser.add_argument("--output", default="triangle.png")
    arguments = parser.parse_args()

    chains = [loadMCSamples(os.path.abspath(root), settings={"ignore_rows": 0.3}) for root in arguments.roots]
    for chain in chains:
        chain.updateRenames(CAMB_NAMES)
    plotter = plots.get_subplot_plotter(width_inch=9)
    plotter.triangle_plot(
        chains,
        chains[0].getParamNames().getRunningNames(),
        filled=True,
        legend_labels=[provenance(root) for root in arguments.roots],
        legend_loc="upper right",
    )
    plotter.export(arguments.output)
    print(f"Wrote {arguments.output}")
