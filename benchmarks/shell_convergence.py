"""Print how the effective recombination coefficient of hydrogen converges with the number of shells."""

import numpy as np

from cosmorec_plugin.atoms._build.hydrogen import Hydrogen
from cosmorec_plugin.atoms._build.network import table_row
from cosmorec_plugin.atoms._tables import EQUAL_TEMPERATURES

SHELLS = (10, 20, 50, 100, 200, 300, 400, 500)
TEMPERATURES = (3000.0, 1500.0, 550.0, 55.0)


def recombination(shells: int) -> np.ndarray:
    """The coefficient into 2s and 2p together at each temperature, with T_e = T_gamma, in m^3/s."""
    model = Hydrogen(shells)
    return np.array(
        [np.exp(table_row(model, T)["log_recombination"][:, EQUAL_TEMPERATURES]).sum() for T in TEMPERATURES]
    )


def main() -> None:
    largest = recombination(SHELLS[-1])
    print("| Shells |", " | ".join(f"{T:g} K" for T in TEMPERATURES), "|")
    print("|---" * (len(TEMPERATURES) + 1) + "|")
    for shells in SHELLS[:-1]:
        print(f"| {shells} |", " | ".join(f"{100 * x:.3g} %" for x in recombination(shells) / largest - 1), "|")
    print(f"| {SHELLS[-1]}, in m³/s |", " | ".join(f"{x:.5e}" for x in largest), "|")


if __name__ == "__main__":
    main()
