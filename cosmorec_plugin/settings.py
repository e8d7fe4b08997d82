"""Which processes a solve includes, and how finely it resolves them."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ._base import validation as check
from .errors import InputError

__all__ = ["Settings"]


def _whole(default: int | None, low: int, high: int) -> Any:
    return dataclasses.field(default=default, metadata={"check": check.integer, "range": (low, high)})


def _real(default: float | None, low: float, high: float) -> Any:
    return dataclasses.field(default=default, metadata={"check": check.real, "range": (low, high)})


@check.strict_keywords
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The physics and the numerical resolution of a solve. `Settings()` is the `default` preset.

    Change a preset with `dataclasses.replace(Settings.preset("reference"), raman_shells=2)`.
    """

    # Atomic data
    published_2s_rate: bool = False
    """The 2s-1s rate is the paper's 8.2206/s. If off, it is 8.22456/s, with its relativistic and QED factors."""
    measured_energies: bool = True
    """Hydrogen has its measured energies. If off, it has Bohr's."""
    infinite_shells: bool = True
    """Hydrogen's effective rates are extrapolated to infinitely many shells. If off, there are 500."""
    collisions_by_default: bool = True
    """A cosmology that does not give `collision_strength` has collisions. If off, it has none."""

    # Hydrogen
    hydrogen_transfer: bool = True
    """Solve the Lyman-series transfer equation. If off, each line has its Sobolev rate and there is no feedback."""
    lyman_shells: int = _whole(4, 2, 10)
    """The Lyman lines np-1s are followed up to this n."""
    corrected_lyman_shells: int | None = _whole(None, 2, 10)
    """Lines above this n shine into the photon field, but keep their Sobolev rates. None corrects every line."""
    corrected_path_shells: int | None = _whole(None, 2, 10)
    """Only the paths ns/nd - kp - 1s up to this n take their rates from the field, as in the paper's eq:DR2gamma and
    eq:DR_R. Other ways into kp keep the Sobolev rate. None corrects every path, and so conserves photons."""
    two_photon_shells: int = _whole(5, 2, 10)
    """Exact ns-1s and nd-1s two-photon profiles from n = 3 up to this n."""
    raman_shells: int = _whole(3, 1, 10)
    """Exact ns-1s and nd-1s Raman profiles from n = 2 up to this n."""
    stimulated_2s: bool = True
    """The blackbody stimulates the 2s-1s decay."""
    feedback_2s: bool = True
    """The 2s-1s channel emits into the distortion, and absorbs from it."""
    damping_wings: bool = True
    """The lines' wings, which bring the thermodynamic factor and the time dependence of the escape."""
    resonance_scattering: bool = True
    """Frequency diffusion by coherent scattering in the Lyman lines."""
    electron_scattering: bool = True
    """Redistribution by Thomson scattering."""
    hydrogen_thomson_kernel: bool = True
    """Thomson scattering uses a redistribution kernel. If off, or without `recoil`, it is the paper's diffusion term,
    whose effect has the wrong sign."""
    recoil: bool = True
    """Photons lose energy to the recoil of the atoms and electrons that they scatter on."""

    # Helium
    helium_transfer: bool = True
    """Solve the He I transfer equation. If off, each line has its Sobolev rate, raised by H I absorption."""
    helium_shells: int = _whole(3, 2, 5)
    """The intercombination (n^3P) and quadrupole (n^1D) lines are followed up to this n."""
    helium_singlet_shells: int = _whole(5, 2, 10)
    """The resonance lines n^1P are followed up to this n."""
    helium_two_photon: bool = True
    """The 2^1S two-photon decay."""
    helium_two_photon_spectrum: bool = True
    """That decay's spectrum is in the photon field: the blackbody stimulates it, and it absorbs the distortion."""
    helium_intercombination: bool = True
    """The intercombination lines, from n^3P to the ground state."""
    helium_quadrupole: bool = True
    """The quadrupole lines, from n^1D to the ground state."""
    helium_continuum: bool = True
    """Neutral hydrogen absorbs He I line photons."""
    helium_partial_redistribution: bool = True
    """Coherent scattering is told apart from absorption. If off, each event redistributes over the whole profile."""
    helium_resonance_scattering: bool = True
    """Frequency diffusion by coherent scattering in the He I lines."""
    helium_electron_scattering: bool = True
    """Redistribution by Thomson scattering."""
    helium_thomson_kernel: bool = True
    """Thomson scattering uses a redistribution kernel. If off, it is a diffusion term, which is not valid for lines
    this narrow but reproduces CosmoRec's most accurate setting."""
    helium_line_overlap: bool = True
    """A line's wings reach past its neighbours. If off, they stop halfway to them."""
    helium_feedback: bool = True
    """Photons from one line reach the others. If off, each line has a photon field of its own, and none overlap."""
    helium_iii_saha: bool = False
    """He III is held in Saha's balance. If off, He II has its Lyman-alpha and two-photon bottleneck."""

    # The recombination radiation
    radiation_line_feedback: bool = False
    """Resonance lines absorb helium's photons too, and not only the continua. This is an estimate that no independent
    calculation has confirmed. It does not change the history."""

    # Magnetic heating, if B0 is given
    ambipolar_diffusion: bool = True
    """The field drags the ions through the atoms."""
    paoletti_finelli_force: bool = False
    """The mean Lorentz force is Paoletti & Finelli's fit, which CosmoRec offers as an alternative."""
    turbulent_decay: bool = True
    """The field drives turbulence once the photons' drag has ended."""

    # Resolution in time
    step: float = _real(0.01, 2e-4, 0.02)
    """The step in ln a while helium and hydrogen recombine. It merges into `late_step`, so scale the two together.
    It also sets how closely sources are followed."""
    late_step: float = _real(0.14, 2e-3, 0.2)
    """The step in ln a after freeze-out."""
    transfer_order: int = _whole(3, 1, 3)
    """The order of the backward differentiation formula that advances the photon field."""
    theta: float | None = _real(None, 0.55, 1)
    """If given, the paper's theta method advances the photon field instead. The paper uses 0.6."""
    tolerance: float = _real(1e-7, 1e-11, 1e-4)
    """Newton's method stops once its next change to the logarithms of the ion ratios and of T_e is far below this."""

    # Resolution in frequency
    frequency_step: float = _real(0.025, 2e-4, 0.04)
    """The spacing in ln(nu) far from the Lyman lines."""
    line_step: float = _real(0.45, 0.01, 0.7)
    """The spacing near Lyman alpha, as a fraction of the distance from its centre."""
    upper_line_step: float = _real(0.7, 0.01, 0.7)
    """The same near the higher Lyman lines."""
    core_width: float = _real(5e-5, 1e-5, 1e-3)
    """The distance in ln(nu) from Lyman alpha, inside which the spacing stops shrinking."""
    upper_core_width: float = _real(5e-4, 1e-5, 2e-3)
    """The same for the higher Lyman lines."""
    lowest_frequency: float = _real(0.6, 0.5, 0.9)
    """The red end of the photon field, in units of Lyman alpha. Photons emitted below it escape."""
    helium_frequency_step: float = _real(0.03, 2e-4, 0.04)
    """The spacing in ln(nu) far from the He I lines."""
    helium_line_step: float = _real(0.35, 0.01, 0.7)
    """The spacing near the n = 2 lines of He I, as a fraction of the distance from their centres."""
    helium_upper_line_step: float = _real(0.7, 0.01, 0.7)
    """The same near the higher He I lines."""
    helium_upper_core_width: float = _real(4e-5, 1e-5, 1e-3)
    """The distance in ln(nu) from the n^1P lines above n = 2, inside which the spacing stops shrinking."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if not field.metadata:
                value = check.switch(field.name, value)
            elif not (value is None and field.default is None):
                value = field.metadata["check"](field.name, value, *field.metadata["range"])
            object.__setattr__(self, field.name, value)

    def __hash__(self) -> int:
        """Of a few fields only, since every solve looks up its plan."""
        return hash((self.step, self.line_step, self.lyman_shells, self.helium_singlet_shells))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_PHYSICS_OF["1.0"] | state)

    @classmethod
    def preset(cls, name: str) -> "Settings":
        """The preset `default`, `fast`, `reference` or `cosmorec`."""
        if not isinstance(name, str) or name not in _PRESETS:
            raise check.unknown_name("preset", name, _PRESETS)
        return _PRESETS[name]


_OLD_ATOM: dict[str, Any] = {
    "collisions_by_default": False,
    "hydrogen_thomson_kernel": False,
    "helium_two_photon_spectrum": False,
    "helium_iii_saha": True,
}
_OLD_DATA = {"published_2s_rate": True, "measured_energies": False, "infinite_shells": False}
_PHYSICS_OF = {"1.0": _OLD_ATOM | _OLD_DATA, "1.1": _OLD_ATOM}
"""The switches that give back each earlier release. Those of 1.0 fill in stored settings, and are also CosmoRec's."""

_PRESETS = {
    "default": Settings(),
    "fast": Settings(
        lyman_shells=3,
        two_photon_shells=4,
        raman_shells=2,
        helium_shells=2,
        helium_singlet_shells=3,
        step=0.015,
        late_step=0.2,
        tolerance=1e-6,
        frequency_step=0.04,
        line_step=0.6,
        core_width=7e-5,
        upper_core_width=1e-3,
        lowest_frequency=0.7,
        helium_frequency_step=0.04,
        helium_line_step=0.55,
    ),
    "reference": Settings(
        lyman_shells=8,
        two_photon_shells=8,
        raman_shells=7,
        helium_shells=5,
        helium_singlet_shells=10,
        step=0.004,
        late_step=0.04,
        tolerance=1e-8,
        frequency_step=0.008,
        line_step=0.2,
        upper_line_step=0.4,
        core_width=3e-5,
        upper_core_width=1e-4,
        lowest_frequency=0.5,
        helium_frequency_step=0.015,
        helium_line_step=0.15,
        helium_upper_line_step=0.35,
        helium_upper_core_width=3e-5,
    ),
    "cosmorec": Settings(
        **_PHYSICS_OF["1.0"],
        lyman_shells=3,
        corrected_path_shells=3,
        two_photon_shells=3,
        raman_shells=2,
        helium_shells=2,
        helium_singlet_shells=2,
        helium_feedback=False,
        helium_electron_scattering=False,
    ),
}


def _as_settings(settings: "Settings | str") -> Settings:
    """The settings that an argument stands for: themselves, or a preset by name."""
    if isinstance(settings, str):
        return Settings.preset(settings)
    if not isinstance(settings, Settings):
        raise InputError(f"settings must be a Settings or one of {', '.join(_PRESETS)}, not {settings!r}")
    return settings


def _as_changed_preset(settings: Settings) -> tuple[str, dict[str, Any]]:
    """The nearest preset's name, and whatever differs from it."""
    values = dataclasses.asdict(settings)
    changes = {
        name: {key: value for key, value in values.items() if getattr(preset, key) != value}
        for name, preset in _PRESETS.items()
    }
    name = min(changes, key=lambda name: len(changes[name]))
    return name, changes[name]


def _describe(settings: Settings) -> str:
    name, changes = _as_changed_preset(settings)
    return ", ".join([name, *(f"{key}={value!r}" for key, value in changes.items())])
