"""One call of `Class.compute`: it reads the cosmology from CLASS and solves, each time that CLASS asks."""

import contextlib
import ctypes
from typing import Any

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ..._engine.compiled import class_callbacks as callbacks
from ..._models.stand_ins import HostFunction
from ...cosmology import Cosmology
from ...errors import InputError, SolverError
from ...history import History
from ...solver import solve
from .._loans import LentHubble, detached
from .._options import Options
from .._view import HostView, view_of
from ._injection import Power, host_injection
from ._library import Library

_HUBBLE_UNIT = c.SPEED_OF_LIGHT / c.MEGAPARSEC  # CLASS's H is in 1/Mpc
_EV_PER_OMEGA_NU = 93.14  # CLASS's convention; the solve takes H from CLASS and does not use mnu
_CONSTANT_OVER = np.geomspace(50 + 1e-9, 3e4, 12)  # the redshifts at which alpha and m_e must have one value


class Run:
    """The callbacks call `start`, once for each trial of a search such as that for theta_s, and once at the end."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._networks: list[callbacks.Network] = []  # CLASS holds bare pointers into these
        self.options: Options | None = None
        """Set once CLASS has read its inputs."""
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
            raise InputError(f"{self._library.path} was not compiled from the headers beside it. Reinstall classy.")
        physics, power = {**self.options.physics, **self._constants(background)}, None
        physics["hubble"] = hubble = self._hubble(background)
        with contextlib.ExitStack() as stack:
            if host.has_exotic_injection:
                if "injection" in physics:
                    raise InputError("Give the function injection or CLASS's own energy injection inputs, not both")
                power = stack.enter_context(host_injection(self._library, precision, background, thermodynamics))
                physics["injection"] = power
            history = solve(self._cosmology(background, density, helium_ratio, physics), self.options.settings)
            self._networks.append(self._network(history, background, power))
        lent = {} if power is None else {"injection": HostFunction("CLASS's energy injection")}
        self.history = detached(history, hubble=hubble.stand_in(), **lent)
        return self._networks[-1]

    def _hubble(self, background: int) -> LentHubble:
        host = self._library.view("background", background)
        if not 0 <= host.index_bg_H < host.bg_size_short < 1024:
            raise InputError(f"{self._library.path} does not keep H among the leading columns of its background table")
        return LentHubble(lambda z: callbacks.sample_background(background, host.index_bg_H, z) * _HUBBLE_UNIT)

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
            **physics,
        )

    def _constants(self, background: int) -> dict[str, float]:
        """CLASS's alpha and m_e, over today's."""
        if not self._library.view("background", background).has_varconst:
            return {}
        at_redshift, values = self._library.function("background_varconst_of_z"), set()
        alpha, me = (ctypes.c_double * 1)(), (ctypes.c_double * 1)()
        for z in _CONSTANT_OVER:
            at_redshift(background, z, alpha, me)
            values.add((alpha[0], me[0]))
        if len(values) > 1:
            raise InputError(
                "CLASS's alpha or m_e changes between z = 50 and 30000, where the solver holds them constant. "
                "Set varying_transition_redshift to 50 or less."
            )
        return {"alpha_ratio": alpha[0], "me_ratio": me[0]}

    def _network(self, history: History, background: int, power: Power | None) -> callbacks.Network:
        cosmology, view = history.cosmology, view_of(history)
        heating = np.zeros_like(view.log_a) if power is None else _host_heating(history, view, power)
        thomson, mass = c.THOMSON * view.thomson_ratio, c.ELECTRON_MASS * cosmology.me_ratio
        return callbacks.Network(
            view.log_a,
            {**view.columns, "host_heating": heating},
            helium_ratio=view.helium_ratio,
            T_cmb=cosmology.TCMB,
            compton_rate=8 * thomson * c.RADIATION * cosmology.TCMB**4 / (3 * mass * c.SPEED_OF_LIGHT),
            hubble_column=self._library.view("background", background).index_bg_H,
            hubble_unit=_HUBBLE_UNIT,
        )


def _host_heating(history: History, view: HostView, power: Power) -> Array:
    """dT_e/dln a from CLASS's injection, at each step of the history. CLASS adds this to its own equation."""
    z = np.maximum(np.expm1(-view.log_a), 0)
    xe = history.Xe(z)
    heat = np.array([power(*state)[0] for state in zip(z, xe, history.Te(z), strict=True)])
    particles = view.hydrogen_density * (1 + z) ** 3 * (1 + view.helium_ratio + xe)
    return heat / (1.5 * c.BOLTZMANN * particles * history.cosmology.H(z))
