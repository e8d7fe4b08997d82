"""One call of `Class.compute`: it reads the cosmology from CLASS and solves, each time that CLASS asks."""

import contextlib
import ctypes
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ... import constants as c
from ..._abi.class_library import Library
from ..._base import cautions
from ..._base.types import Array
from ..._engine.compiled import class_callbacks as callbacks
from ..._models.stand_ins import HostFunction
from ..._models.xe_change import require_physical
from ...cosmology import Cosmology
from ...errors import InputError, SolverError
from ...history import History
from ...solver import solve
from ...sources import Source
from .. import _options
from .._loans import cosmology_of_host, detached, lent_hubble
from .._optical_depth import tau_caution
from .._options import Options, announcement
from .._view import deposited_heat, has_new_physics, has_sources, injects_power, knots_of, recombination_table, view_of
from . import _constants, _deposition
from ._accuracy import precision_for
from ._files import is_on
from ._injection import STAND_IN, Injection, add_heat, host_injection
from ._landmarks import missed_peak
from ._sampling import Sampling, sampling_of
from ._table import late_electrons, redshifts_of

_HUBBLE_UNIT = c.SPEED_OF_LIGHT / c.MEGAPARSEC  # CLASS's H is in 1/Mpc
_EV_PER_OMEGA_NU = 93.14  # CLASS's convention; the solve takes H from CLASS and does not use mnu
_HEATED_REDSHIFTS = np.geomspace(1e7, 1e-2, 4000)
_STAND_INS: dict[str, Any] = {
    "alpha_of_z": HostFunction("CLASS's varying alpha"),
    "me_of_z": HostFunction("CLASS's varying m_e"),
}


class _TooCoarse(Exception):
    """CLASS must start again, with finer precision keys."""


def _require_distortion(options: Options, theirs: Mapping[str, Any]) -> None:
    require_physical(Cosmology(**options.physics))
    if "sd" not in str(theirs.get("output", "")).lower():
        raise InputError(f"{_options.RADIATION} adds to CLASS's spectral distortion, so it needs Sd in output")


class Run:
    """The callbacks call `start` and `complete` for each trial of a search such as that for theta_s, and at the end."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._networks: list[callbacks.Network] = []  # CLASS holds bare pointers into these
        self._finer: dict[str, float] = {}
        self._precision: tuple[dict[str, float], cautions.Cautions] | None = None
        self._sampling: Sampling | None = None
        self._cautions: cautions.Cautions = {}
        self._heat: tuple[Array, Array] | None = None  # against z, if it has that of CLASS's sources
        self.options: Options | None = None
        """Set once CLASS has been given its inputs."""
        self.added: set[str] = set()
        """The keys of CLASS's to which we have given their values."""
        self.history: History | None = None
        self.error: BaseException | None = None
        """Why the last solve failed. The callbacks set it."""

    def inputs_for_class(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Take our options out, and put in what they need."""
        ours, theirs = _options.split(given)
        if "hyrec" not in str(theirs.get("recombination", "hyrec")).lower():  # the solver takes HyRec's place
            raise InputError(
                f"recombination = {theirs['recombination']} asks for another model, which does not run here. Leave it "
                "out, or use classy.Class."
            )
        self.options = _options.parse_for_class(ours)
        if self.options.radiation:
            _require_distortion(self.options, theirs)
        physics = self.options.physics
        self._we_deposit = _deposition.is_ours(theirs, physics)
        inputs = _constants.inputs_for_class(theirs, physics) | self._finer
        inputs |= _deposition.NO_DEPOSITION if self._we_deposit else {}
        self._inputs, inputs = inputs, inputs | (self._precision[0] if self._precision else {})
        self._follows_constants = _constants.leads(inputs, physics)
        has_source = bool(physics) and has_sources(Cosmology(**physics), self.options.settings)
        has_power = has_source and injects_power(Cosmology(**physics), self.options.settings)
        self._class_deposits_ours = has_power and _deposition.chosen_by(theirs) is not None
        self._distorts = (has_source or self._we_deposit) and "sd" in str(theirs.get("output", "")).lower()
        if (has_source or self._we_deposit) and is_on(theirs, "write_exotic_injection"):
            message = "CLASS's file of exotic injection has the columns of its own sources only, and not of ours"
            message += ". With `deposition`, its columns of deposited power are zero" if self._we_deposit else ""
            cautions.issue({"CLASS's injection file": message})
        self.added.update(key for key, value in inputs.items() if value is not theirs.get(key))
        return inputs

    def wants_another_try(self) -> bool:
        """After a failure."""
        if wanted := isinstance(self.error, _TooCoarse):
            self.error = None
        return wanted

    def require_history(self) -> None:
        if self.history is None:
            raise InputError(f"{self._library.path} did not call the solver. Run `cosmorec-plugin build-class`.")

    def warn(self) -> None:
        """Of the last table alone, while CLASS still holds it. Those of a search are coarser."""
        if self.history is not None and has_new_physics(self.history.cosmology):
            self._cautions |= missed_peak(self.history, self._thermodynamics.z_rec)
            self._cautions |= tau_caution(self.history, *late_electrons(self._thermodynamics))
        cautions.issue(self._cautions | (self._precision[1] if self._precision else {}))

    def start(
        self, precision: int, background: int, thermodynamics: int, density: float, helium_ratio: float
    ) -> callbacks.Network:
        if self.error is not None and not isinstance(self.error, SolverError):
            raise self.error  # CLASS's search tries again after any failure, even a wrong set-up or Ctrl-C
        if self.options is None:
            raise InputError(f"{self._library.path} does not hand its inputs to CLASS through _fillparfile")
        self.error = self.history = self._sampling = self._heat = None
        host = self._library.view("thermodynamics", thermodynamics)
        if host.fHe != helium_ratio or not abs(host.n_e - density) <= 1e-12 * density:
            raise InputError(f"{self._library.path} does not have the layout from {self._library.origin}")
        lent = _constants.physics_from_class(self._library, background) if self._follows_constants else {}
        with contextlib.ExitStack() as stack:
            heat_channel, injects = None, bool(host.has_exotic_injection)
            if injects or self._class_deposits_ours:
                injection = stack.enter_context(host_injection(self._library, precision, background, thermodynamics))
                lent |= self._lent_by(injection, injects)
                heat_channel = injection.heat_channel if injects else None
            physics = {**self.options.physics, **lent, "hubble": self._hubble(background)}
            history = solve(self._cosmology(background, density, helium_ratio, physics), self.options.settings)
            if injects and self._distorts and self._we_deposit:  # only now can CLASS's sources be called
                z = np.union1d(_HEATED_REDSHIFTS, knots_of(history).clip(0))
                self._heat = z, deposited_heat(history, history.cosmology, z[::-1])[::-1]
        self._choose_precision(history)
        self._networks.append(self._network(history, background, heat_channel))
        if host.thermodynamics_verbose > 0:  # in C's stream, after CLASS's own line, which names HyRec
            ctypes.CDLL(None).puts(
                f" -> HyRec does not run. {announcement(history.settings, self.options.physics)}".encode()
            )
        if self._distorts:
            self._require_stores("take our heat into its spectral distortions")
            host.has_exotic_injection = True  # so CLASS sets up the table that `complete` adds to
        stand_ins = _STAND_INS | {"sources": (*self._our_sources, STAND_IN)}
        self.history = detached(history, **{name: stand_ins[name] for name in lent.keys() & stand_ins})
        return self._networks[-1]

    @property
    def _our_sources(self) -> tuple[Source, ...]:
        assert self.options is not None
        return self.options.physics.get("sources", ())

    def _lent_by(self, injection: Injection, injects: bool) -> dict[str, Any]:
        """As keywords for Cosmology."""
        lent: dict[str, Any] = {}
        if injects:
            lent["sources"] = (*self._our_sources, injection.source(is_deposited=not self._we_deposit))
        if self._class_deposits_ours:
            lent["deposition"] = _deposition.tabulated(injection.shares)
        return lent

    def complete(self, background: int, thermodynamics: int) -> None:
        """CLASS's table has its last row."""
        assert self.history is not None and self.options is not None
        self._thermodynamics = host = self._library.view("thermodynamics", thermodynamics)
        z = redshifts_of(host)
        self._sampling = self._sampling or sampling_of(z, self.history)  # a search for tau_reio refills the same rows
        error, where, finer = self._sampling
        if finer and not self._finer:
            self.added.difference_update(self._precision[0] if self._precision else ())
            self._finer, self._precision = finer, None  # CLASS's time steps depend on its rows
            raise _TooCoarse
        message = (
            f"Between the rows of its table near z = {where:.4g}, CLASS's x_e or T_b is {error:.0%} from the history"
        )
        self._cautions = {"CLASS's table": f"{message}, which changes too abruptly there"} if error > 0.01 else {}
        if self._distorts:
            add_heat(self._library, thermodynamics, self._heat_at(np.abs(z), background))

    def _heat_at(self, z: Array, background: int) -> Array:
        """All that CLASS does not deposit itself, at rising redshifts."""
        assert self.history is not None
        if self._heat is not None:
            return np.interp(z, *self._heat)
        ours = dataclasses.replace(self.history.cosmology, hubble=self._hubble(background), sources=self._our_sources)
        return deposited_heat(self.history, ours, z[::-1])[::-1]

    def _choose_precision(self, history: History) -> None:
        """From the first history. Those of a search differ too little to need another start."""
        wants_spectra = any(name in str(self._inputs.get("output", "")).lower() for name in ("tcl", "pcl"))
        if self._precision is None and wants_spectra and has_new_physics(history.cosmology):
            self._precision = precision_for(history, self._inputs)
            if self._precision[0]:
                raise _TooCoarse

    def _require_stores(self, purpose: str) -> None:
        if not self._library.stores_through_us:
            raise InputError(f"{self._library.path} cannot {purpose}. Run `build-class` again.")

    def _hubble(self, background: int) -> Callable[[Array], Array]:
        host = self._library.view("background", background)
        if not 0 <= host.index_bg_H < host.bg_size_short < 1024:
            raise InputError(f"{self._library.path} does not keep H among the leading columns of its background table")
        return lent_hubble(lambda z: callbacks.sample_background(background, host.index_bg_H, z) * _HUBBLE_UNIT)

    def _cosmology(self, background: int, density: float, helium_ratio: float, physics: dict[str, Any]) -> Cosmology:
        """The cosmology that has CLASS's numbers of hydrogen and helium nuclei."""
        host = self._library.view("background", background)
        mass_per_hydrogen = c.HYDROGEN_MASS + helium_ratio * c.HELIUM_MASS
        return cosmology_of_host(
            H0=100 * host.h,
            ombh2=density * mass_per_hydrogen / c.CRITICAL_DENSITY_100,
            omch2=(host.Omega0_cdm + getattr(host, "Omega0_idm", 0)) * host.h**2,
            YHe=helium_ratio * c.HELIUM_MASS / mass_per_hydrogen,
            TCMB=host.T_cmb,
            nnu=host.Neff,
            mnu=_EV_PER_OMEGA_NU * host.Omega0_ncdm_tot * host.h**2,
            omk=host.Omega0_k,
            **({"w": host.w0_fld, "wa": host.wa_fld} if getattr(host, "has_fld", False) else {}),
            **physics,
        )

    def _network(self, history: History, background: int, heat_channel: int | None) -> callbacks.Network:
        cosmology, view, host = history.cosmology, view_of(history), self._library.view("background", background)
        sets_opacity = self.options is not None and _constants.drift(self.options.physics)
        if sets_opacity:
            self._require_stores("take constants that drift")
        deposition = self._library.offset("thermodynamics.in") + self._library.offset("injection.pvecdeposition")
        members = {
            "compton_rate": c.COMPTON_RATE * cosmology.TCMB**4,
            "heat_capacity": 1.5 * c.BOLTZMANN * view.hydrogen_density,
            "hubble_unit": _HUBBLE_UNIT,
            "hubble_column": host.index_bg_H,
            "alpha_column": host.index_bg_varc_alpha if host.has_varconst else -1,
            "me_column": host.index_bg_varc_me if host.has_varconst else -1,
            "deposited_heat": 0 if heat_channel is None else deposition,
            "heat_channel": heat_channel or 0,
            "sets_opacity": sets_opacity,
            "stores_through_us": self._library.stores_through_us,
        }
        table = recombination_table(history.settings.infinite_shells)
        return callbacks.Network(view, table, cosmology.TCMB, members)
