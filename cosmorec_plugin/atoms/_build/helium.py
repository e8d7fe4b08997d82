"""Neutral helium: singlet and triplet terms up to n = 10.

Terms with n <= 5 have published data. The higher ones are paths to the continuum and upper levels of weak lines, for
which scaled hydrogenic rates are enough.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Array
from ...constants import ELECTRON_MASS, HELIUM_MASS, HYDROGEN_IONIZATION, RYDBERG_FREQUENCY, SPEED_OF_LIGHT
from . import helium_data as data
from .blackbody import ENERGY, Continuum, photon_factor
from .dipole import RATE_UNIT, continuum_strengths, line_strengths
from .network import Network

SHELLS = 10
_PUBLISHED_SHELLS = 5
_REDUCED_MASS_RATIO = 1 - ELECTRON_MASS / HELIUM_MASS
_RYDBERG = RYDBERG_FREQUENCY * _REDUCED_MASS_RATIO
SAHA_WEIGHT = 4 * _REDUCED_MASS_RATIO**1.5
_HERTZ_PER_WAVENUMBER = 100 * SPEED_OF_LIGHT

# Without their decays to the ground state, 2^1S and 2^3S would hold electrons for ever in cold radiation. The atom is
# given radiation no colder than this, which empties them through 2^1P and 2^3P. Above 1500 K it changes nothing.
_TEMPERATURE_FLOOR = 400.0


class Term(NamedTuple):
    """The term n^(multiplicity)L."""

    n: int
    multiplicity: int
    ell: int

    @property
    def name(self) -> str:
        return f"{self.n}^{self.multiplicity}{'SPDFGHIKLM'[self.ell : self.ell + 1] or [self.ell]}"

    @property
    def weight(self) -> int:
        return self.multiplicity * (2 * self.ell + 1)

    @property
    def binding(self) -> float:
        """In Hz. Without a published energy, the quantum defect is that of n = 5, or 0 beyond G terms."""
        if self.name in data.ENERGY:
            return (data.IONIZATION_ENERGY - data.ENERGY[self.name]) * _HERTZ_PER_WAVENUMBER
        defect = _PUBLISHED_SHELLS - self.anchor.effective_n if self.ell < _PUBLISHED_SHELLS else 0.0
        return _RYDBERG / (self.n - defect) ** 2

    @property
    def effective_n(self) -> float:
        return (_RYDBERG / self.binding) ** 0.5

    @property
    def anchor(self) -> "Term":
        """The last term of this series with published data."""
        return self._replace(n=_PUBLISHED_SHELLS)


RESOLVED = (
    Term(2, 1, 1),
    Term(2, 3, 1),
    Term(2, 1, 0),
    *(Term(n, 1, 1) for n in range(3, SHELLS + 1)),
    *(Term(n, 3, 1) for n in range(3, _PUBLISHED_SHELLS + 1)),
    *(Term(n, 1, 2) for n in range(3, _PUBLISHED_SHELLS + 1)),
)


class Helium:
    """The atom. `terms` gives the order of the states in its network."""

    temperatures = 240  # the coupling of singlets to triplets turns from spontaneous to thermal sharply near 1700 K

    def __init__(self, shells: int = SHELLS) -> None:
        every = [
            Term(n, multiplicity, ell) for n in range(2, shells + 1) for multiplicity in (1, 3) for ell in range(n)
        ]
        self.terms = [*RESOLVED, *(term for term in every if term not in RESOLVED)]
        self._binding = np.array([term.binding for term in self.terms])
        self._weight = np.array([float(term.weight) for term in self.terms])
        self.einstein_a = _einstein_a(self.terms)
        hydrogenic = continuum_strengths(shells, ENERGY)
        self._continua = np.array([_continuum_strength(term, hydrogenic) for term in self.terms])
        self.description = self._describe()

    def network(self, T: float, T_e: Array) -> Network:
        """All excited terms."""
        strength = self._weight[:, None] * self.einstein_a
        photons = photon_factor(self._binding - self._binding[:, None], T)
        rates = (strength + strength.T) * photons / self._weight[:, None]
        ionization, recombination = Continuum(self._binding, SAHA_WEIGHT, T, T_e).rates(self._continua, self._weight)
        return Network(rates, ionization, recombination, rates.sum(axis=1) + ionization)

    def _describe(self) -> dict[str, NDArray]:
        resolved = slice(len(RESOLVED))
        return {
            "shells": np.array(SHELLS),
            "names": np.array([term.name for term in RESOLVED]),
            "shell": np.array([term.n for term in RESOLVED]),
            "frequency": np.array([data.ENERGY[term.name] for term in RESOLVED]) * _HERTZ_PER_WAVENUMBER,
            "weight": self._weight[resolved],
            "ground_rate": np.array([data.GROUND_RATE[term.name] for term in RESOLVED]),
            "einstein_a": self.einstein_a[resolved, resolved],
            "ionization_frequency": np.array(data.IONIZATION_ENERGY * _HERTZ_PER_WAVENUMBER),
            "saha_weight": np.array(SAHA_WEIGHT),
            "temperature_floor": np.array(_TEMPERATURE_FLOOR),
        }


def _einstein_a(terms: list[Term]) -> Array:
    """Spontaneous rates [upper, lower] among the terms."""
    hydrogenic = line_strengths(max(term.n for term in terms))
    rates = np.zeros((len(terms), len(terms)))
    for (i, upper), (j, lower) in itertools.permutations(enumerate(terms), 2):
        if upper.multiplicity == lower.multiplicity and abs(upper.ell - lower.ell) == 1:
            rates[i, j] = _allowed_rate(upper, lower, hydrogenic) if upper.binding < lower.binding else 0.0
    index = {term.name: i for i, term in enumerate(terms)}
    for (upper_name, lower_name), rate in (data.SPIN_FORBIDDEN | data.MIXING).items():
        rates[index[upper_name], index[lower_name]] = rate
    for (upper_name, lower_name), rate in data.MIXING.items():  # borrowed from the allowed line: lifetimes stay
        i, lower = index[upper_name], terms[index[lower_name]]
        rates[i, terms.index(lower._replace(multiplicity=terms[i].multiplicity))] -= rate
    return rates


def _allowed_rate(upper: Term, lower: Term, hydrogenic: list[Array]) -> float:
    """The rate of a line in LS coupling."""
    if upper.n <= _PUBLISHED_SHELLS:
        return data.ALLOWED[upper.name][lower.name]
    if upper.n == lower.n:  # hydrogen's radial integral within a shell, at helium's splitting
        ell, splitting = max(upper.ell, lower.ell), (lower.binding - upper.binding) / _RYDBERG
        return RATE_UNIT * splitting**3 * ell / (2 * upper.ell + 1) * 9 / 4 * upper.n**2 * (upper.n**2 - ell**2)
    rate = _hydrogenic_rate(upper, lower, hydrogenic)
    if lower.n >= _PUBLISHED_SHELLS:
        return rate
    anchor = upper.anchor  # along a series, helium's rate over hydrogen's goes as (n / effective n)^3
    density = (upper.n / upper.effective_n * anchor.effective_n / anchor.n) ** 3
    return rate * density * data.ALLOWED[anchor.name][lower.name] / _hydrogenic_rate(anchor, lower, hydrogenic)


def _hydrogenic_rate(upper: Term, lower: Term, strengths: list[Array]) -> float:
    inner, outer = sorted((upper, lower), key=lambda term: term.ell)
    return strengths[inner.ell][inner.n - 1 - inner.ell, outer.n - 1 - outer.ell] / (2 * upper.ell + 1)


def _continuum_strength(term: Term, hydrogenic: list[Array]) -> Array:
    """The strength per Rydberg on ENERGY, which is 8 pi nu^2 g sigma / c^2 per Hz."""
    if term.n > _PUBLISHED_SHELLS:
        return term.multiplicity * hydrogenic[term.ell][term.n - 1 - term.ell] * (term.n / term.effective_n) ** 3
    threshold, slope, curvature = data.PHOTOIONIZATION[term.name]
    frequency = term.binding + HYDROGEN_IONIZATION * ENERGY
    x = frequency / term.binding
    cross_section = 1e-22 * threshold * x ** (slope + curvature * np.log(x))
    return 8 * np.pi * (frequency / SPEED_OF_LIGHT) ** 2 * term.weight * cross_section * HYDROGEN_IONIZATION
