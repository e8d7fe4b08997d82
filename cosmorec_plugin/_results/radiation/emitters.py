"""He II, He I and H I, in the order in which each passes its hard photons on to the next."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Array
from ...atoms import _tables
from ...atoms._tables.layout import HELIUM_EXITS, HYDROGEN_EXITS
from .cascades import HELIUM_II_ENERGY, Cascades
from .feedback import Absorber, Fate
from .gas import Gas
from .lyman import EDGE, Field
from .propagation import observed
from .two_photon import LYMAN_ALPHA, Decay, hydrogen_shape

_EXCITED = np.array([[0.25], [0.75]])  # the shares of the two core levels in a source's excitations
_RESONANCES = [0, 3, 4]  # of HELIUM_EXITS
_OF_HELIUM_II, _OF_HELIUM, _OF_HYDROGEN = range(3)


class Emitters:
    """It holds all that is the same for every cosmology."""

    def __init__(self, table: Mapping[str, NDArray], resonant: bool = False) -> None:
        self._cascades, helium = Cascades(table), _tables.helium()
        self.axes = axes = self._cascades.axes
        singlet, triplet, level, upper, _ = (helium.frequency[helium.names.index(name)] for name in HELIUM_EXITS)
        self._hydrogen_decay = Decay(axes, LYMAN_ALPHA, hydrogen_shape)
        self._helium_decay = Decay(axes, level, _tables.helium_two_photon_shape)
        self._helium_ii_decay = decay = Decay(axes, HELIUM_II_ENERGY * LYMAN_ALPHA, hydrogen_shape)
        lines = [HELIUM_EXITS[each] for each in _RESONANCES]
        self._in_helium = first = Absorber(axes, helium, lines, _tables.helium_cross_section, decay.frequency, resonant)
        self._in_hydrogen = second = Absorber(
            axes, _tables.hydrogen(), HYDROGEN_EXITS[1:], _tables.hydrogen_cross_section, upper, resonant
        )
        self._to_helium = first.line(decay.frequency), first.continuum(decay)
        self._passed_on = second.line(singlet)
        self._to_hydrogen = (
            second.continuum(decay, first.edge),
            *(second.line(singlet), second.line(triplet), second.continuum(self._helium_decay), second.line(upper)),
        )

    def spectra(self, gas: Gas, field: Field, field_has_decays: bool) -> tuple[Array, Array, Array]:
        """Of H I, He I and He II."""
        rates = gas.rates
        ion = np.array([rates["helium_ii_from_2s"], rates["helium_ii_descents"] - rates["helium_ii_from_2s"]])
        atom = np.array([rates[f"helium_from_2_{name}"] for name in ("singlet_p", "triplet_p", "singlet_s")])
        atom = np.vstack([atom, rates["helium_descents"] - atom.sum(axis=0), np.zeros_like(gas.time)])
        in_helium, in_hydrogen = self._feedback(gas, ion, atom)
        return (
            self._hydrogen(gas, in_hydrogen, field, field_has_decays),
            self._helium(gas, atom, in_helium.descents) + self._surviving(in_hydrogen, _OF_HELIUM),
            self._helium_ii(gas, ion) + self._surviving(in_hydrogen, _OF_HELIUM_II),
        )

    def _feedback(self, gas: Gas, ion: Array, atom: Array) -> tuple[Fate, Fate]:
        """The solver has taken He I's own photons through its lines already."""
        decays, (line, continuum) = self._helium_ii_decay.scaled(ion[0]), self._to_helium
        sources = [(_OF_HELIUM_II, line, ion[1]), (_OF_HELIUM_II, continuum, decays)]
        in_helium = self._in_helium.fate_of(sources, gas.helium_column)
        kinds, events = (
            [_OF_HELIUM_II] + [_OF_HELIUM] * 4,
            [decays, *atom[:2], self._helium_decay.scaled(atom[2]), atom[3]],
        )
        sources = list(zip(kinds, self._to_hydrogen, events, strict=True))
        sources += [(kind, self._passed_on, rate) for kind, rate in enumerate(in_helium.survivors)]
        return in_helium, self._in_hydrogen.fate_of(sources, gas.hydrogen_column)

    def _surviving(self, in_hydrogen: Fate, kind: int) -> Array:
        return self.axes.line(in_hydrogen.survivors[kind], LYMAN_ALPHA)

    def _helium_ii(self, gas: Gas, exits: Array) -> Array:
        soft = self._helium_ii_decay.spectrum(exits[0], highest=self._in_hydrogen.edge)
        return soft + observed(self._cascades, self._cascades.helium_ii, exits, gas)

    def _helium(self, gas: Gas, exits: Array, extra: Array) -> Array:
        soft = self._helium_decay.spectrum(exits[2], highest=self._in_hydrogen.edge)
        exits[_RESONANCES] += extra
        exits[:2] -= _EXCITED * gas.rates["helium_excitations"]
        return soft + observed(self._cascades, self._cascades.helium, exits, gas)

    def _hydrogen(self, gas: Gas, feedback: Fate, field: Field, field_has_decays: bool) -> Array:
        rates, decay = gas.rates, self._hydrogen_decay
        decays, twice = rates["hydrogen_from_2s"], rates["hydrogen_relayed"] * (feedback.survivors[_OF_HYDROGEN] != 0)
        line = rates["hydrogen_descents"] - decays
        sources = np.vstack(
            [decays, feedback.descents, self._cascades.warmed(rates["hydrogen_captures"], gas.ln_te_ratio)]
        )
        sources[1] += line - twice
        sources[:2] -= _EXCITED * rates["hydrogen_excitations"]
        return (
            observed(self._cascades, self._cascades.hydrogen, sources, gas)
            + field.spectrum
            + self.axes.line(line * (1 - field.weight) + feedback.survivors[_OF_HYDROGEN] - twice, LYMAN_ALPHA)
            + decay.spectrum(decays + field.absorptions, highest=EDGE * LYMAN_ALPHA)
            + decay.spectrum(decays * (1 - field.weight * field_has_decays), lowest=EDGE * LYMAN_ALPHA)
        )


@functools.cache
def shipped(resonant: bool) -> Emitters:
    return Emitters(_tables.radiation(), resonant)
