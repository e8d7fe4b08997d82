"""One call of `Class.compute`: it reads the cosmology from CLASS and solves, each time that CLASS asks."""

import contextlib
from collections.abc import Callable
from typing import Any

from ... import constants as c
from ..._base.types import Array
from ..._engine.compiled import class_callbacks as callbacks
from ..._models.stand_ins import HostFunction
from ...cosmology import Cosmology
from ...errors import InputError, SolverError
from ...history import History
from ...solver import solve
from .._loans import detached, lent_hubble
from .._options import Options
from .._view import recombination_table, view_of
from . import _constants
from ._injection import host_injection
from ._library import Library

_HUBBLE_UNIT = c.SPEED_OF_LIGHT / c.MEGAPARSEC  # CLASS's H is in 1/Mpc
_EV_PER_OMEGA_NU = 93.14  # CLASS's convention; the solve takes H from CLASS and does not use mnu
_STAND_INS = {
    "injection": HostFunction("CLASS's energy injection"),
    "alpha_of_z": HostFunction("CLASS's varying alpha"),
    "me_of_z": HostFunction("CLASS's varying m_e"),
}


class Run:
    """The callbacks call `start`, once for each trial of a search such as that for theta_s, and once at the end."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._networks: list[callbacks.Network] = []  # CLASS holds bare pointers into these
        self.options: Options | None = None
        """Set once CLASS has read its inputs."""
        self.follows_constants = False
        self.history: History | None = None
        self.error: BaseException | None = None
        """Why the last solve failed. The callbacks set it."""

    def start(
        self, precision: int, background: int, thermodynamics: int, density: float, helium_ratio: float
    ) -> callbacks.Network:
        if self.error is not None and not isinstance(self.error, SolverError):
            raise self.error  # CLASS's search tries again after any failure, even a wrong set-up or Ctrl-C
        if self.options is None:
            raise InputError(f"{self._library.path} does not hand its inputs to CLASS through _fillparfile")
        self.error = self.history = None
        host = self._library.view("thermodynamics", thermodynamics)
        if host.fHe != helium_ratio or not abs(host.n_e - density) <= 1e-12 * density:
            raise InputError(f"{self._library.path} does not have the layout from {self._library.origin}")
        lent = _constants.physics_from_class(self._library, background) if self.follows_constants else {}
        with contextlib.ExitStack() as stack:
            heat_channel = None
            if host.has_exotic_injection:
                if "injection" in self.options.physics:
                    raise InputError("Give the function injection or CLASS's own energy injection inputs, not both")
                injection = host_injection(self._library, precision, background, thermodynamics)
                lent["injection"], heat_channel = stack.enter_context(injection)
            physics = {**self.options.physics, **lent, "hubble": self._hubble(background)}
            history = solve(self._cosmology(background, density, helium_ratio, physics), self.options.settings)
        self._networks.append(self._network(history, background, heat_channel))
        self.history = detached(history, **{name: _STAND_INS[name] for name in lent.keys() & _STAND_INS})
        return self._networks[-1]

    def _hubble(self, background: int) -> Callable[[Array], Array]:
        host = self._library.view("background", background)
        if not 0 <= host.index_bg_H < host.bg_size_short < 1024:
            raise InputError(f"{self._library.path} does not keep H among the leading columns of its background table")
        return lent_hubble(lambda z: callbacks.sample_background(background, host.index_bg_H, z) * _HUBBLE_UNIT)

    def _cosmology(self, background: int, density: float, helium_ratio: float, physics: dict[str, Any]) -> Cosmology:
        """The cosmology that has CLASS's numbers of hydrogen and helium nuclei."""
        host = self._library.view("background", background)
        mass_per_hydrogen = c.HYDROGEN_MASS + helium_ratio * c.HELIUM_MASS
        return Cosmology(
            H0=100 * host.h,
            ombh2=density * mass_per_hydrogen / c.CRITICAL_DENSITY_100,
            omch2=(host.Omega0_cdm + host.Omega0_idm) * host.h**2,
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
        if sets_opacity and not self._library.stores_through_us:
            raise InputError(f"{self._library.path} cannot take constants that drift. Run `build-class` again.")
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
