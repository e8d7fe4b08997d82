"""The papers whose physics a history used. Their entries are in papers.bib, with a blank line between two."""

from collections.abc import Iterator
from pathlib import Path

from .._models.sources import sources_of, traits_of
from ..cosmology import Cosmology
from ..settings import Settings

Credits = Iterator[tuple[str, str]]
"""A key of papers.bib, and what was taken from that paper."""


def bibtex(cosmology: Cosmology, settings: Settings) -> str:
    entries = papers()
    credits = (
        *_hydrogen(cosmology, settings),
        *_helium(cosmology, settings),
        *_thomson_kernel(cosmology, settings),
        *_sources(cosmology, settings),
        *_other_models(cosmology),
    )
    return "\n".join(f"% {reason}\n{entries[key]}\n" for key, reason in credits)


def papers() -> dict[str, str]:
    entries = Path(__file__).with_name("papers.bib").read_text(encoding="ascii").strip().split("\n\n")
    return {entry[entry.index("{") + 1 : entry.index(",")]: entry for entry in entries}


def _hydrogen(cosmology: Cosmology, settings: Settings) -> Credits:
    yield "ChlubaThomas2011", "The method"
    yield "AliHaimoudHirata2010", "The effective multi-level atom"
    if cosmology.collision_strength:
        yield "ChlubaVasilDursi2010", "Collisions among hydrogen's excited levels"
    if _hydrogen_has_kernel(settings):
        yield "AliHaimoudGrinHirata2010", "Thomson scattering of the Lyman-line photons"


def _helium(cosmology: Cosmology, settings: Settings) -> Credits:
    if not cosmology.YHe:
        return
    yield "SwitzerHirata2008a", "Helium recombination"
    if settings.helium_continuum:
        yield "AliHaimoudHirata2011", "The escape of He I line photons through absorption by hydrogen"
    if not settings.helium_transfer:
        return
    yield "ChlubaFungSwitzer2012", "Radiative transfer in helium"
    if settings.helium_two_photon and settings.helium_two_photon_spectrum:
        yield "HirataSwitzer2008", "Stimulated two-photon decay, and two-photon absorption, in helium"
    if settings.helium_electron_scattering:
        yield "SwitzerHirata2008b", "Thomson scattering of the He I line photons"
    if settings.helium_feedback:
        yield "ChlubaSunyaev2010", "Feedback between the He I lines"


def _hydrogen_has_kernel(settings: Settings) -> bool:
    scatters = settings.hydrogen_transfer and settings.electron_scattering
    return scatters and settings.hydrogen_thomson_kernel and settings.recoil


def _thomson_kernel(cosmology: Cosmology, settings: Settings) -> Credits:
    helium_scatters = cosmology.YHe and settings.helium_transfer and settings.helium_electron_scattering
    if _hydrogen_has_kernel(settings) or (helium_scatters and settings.helium_thomson_kernel):
        yield "RybickiHummer1994", "The redistribution kernel for Thomson scattering"


def _sources(cosmology: Cosmology, settings: Settings) -> Credits:
    traits = [traits_of(each) for each in sources_of(cosmology, settings)]
    if any(each.gives_power for each in traits):
        reason = "The shares of injected energy that heat, ionize and excite"
        if cosmology.deposition in (None, "class"):
            yield "ChenKamionkowski2004", reason
        elif cosmology.deposition in ("chluba2010", "cosmorec2", "cosmorec3"):
            yield "Chluba2010", reason
        elif cosmology.deposition == "galli2013":
            yield "Galli2013", reason
    yield from dict.fromkeys(credit for each in traits for credit in each.credits)


def _other_models(cosmology: Cosmology) -> Credits:
    if _constants_vary(cosmology):
        yield "HartChluba2018", "Varying fundamental constants"
    if cosmology.clumping_b or cosmology.zones:
        yield "JedamzikPogosian2020", "Baryon clumping, as zones that recombine on their own"
    if any((*cosmology.modrec, *cosmology.modrec_dxe)):
        yield "LynchKnoxChluba2024", "The ModRec model"
    if cosmology.xe_bump or cosmology.xe_shift:
        yield "Mirpoorian2024", "A bump and a shift in X_e"


def _constants_vary(cosmology: Cosmology) -> bool:
    drift = cosmology.alpha_power, cosmology.me_power, *cosmology.alpha_control, *cosmology.me_control
    has_function = cosmology.alpha_of_z is not None or cosmology.me_of_z is not None
    return (cosmology.alpha_ratio, cosmology.me_ratio) != (1, 1) or any(drift) or has_function
