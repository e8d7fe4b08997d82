"""The recombination radiation of a solution. docs/radiation.md gives the method.

A photon keeps its x = h nu/kT for ever, whatever H(z) and the constants do. So time is counted in equal steps of ln T,
and frequency in the same steps of ln nu, both as the atoms feel them. Step i and bin j then add to ln x at i + j.
Spectra are photons per hydrogen nucleus and unit ln x, and rates are events per hydrogen nucleus in each step.
"""

from .spectrum import Radiation

__all__ = ["Radiation"]
