"""CAMB's .ini files, with CAMB's defaults."""

from ..._base.ini import Ini
from ..._base.text import parse_number, parse_switch
from ...adapters._cosmorec import CAMB_FIELDS, settings_from_camb
from ...errors import InputError
from ..host_searches import camb_hubble_constant
from ..model import USE_HOST, Model, Neutrino

_MOST_EIGENSTATES = 5
_LEAST_OMNUH2 = 1e-7  # CAMB takes less for none


def read(ini: Ini, overrides: dict[str, float]) -> Model:
    ini.get("use_physical", parse_switch, True)  # its other value has been refused
    ini.refuse_unless(("fluid", "ppf"), "dark_energy_model", USE_HOST.format("camb"))
    ini.refuse_unless(False, "use_tabulated_w", USE_HOST.format("camb"))
    TCMB = ini.number("temp_cmb", 2.7255, low=1e-3)
    nnu, neutrinos = _neutrinos(ini, TCMB)
    values = {
        "ombh2": ini.number("ombh2"),
        "omch2": ini.number("omch2"),
        "omk": ini.number("omk", 0, low=-1e9),
        "YHe": ini.number("helium_fraction", 0.24, high=1),
        "TCMB": TCMB,
        "nnu": nnu,
        "w": ini.number("w", -1, low=-1e9),
        "wa": ini.number("wa", 0, low=-1e9),
    }
    model = Model(values, neutrinos)
    read_recombination(ini, model)
    key = ini.one_of("hubble", "thetastar", "cosmomc_theta")
    if key == "hubble":
        values["H0"] = ini.number(key, low=1e-3)
    elif "H0" not in overrides:
        values["H0"] = camb_hubble_constant(model.cosmology(overrides), key, ini.number(key))
        model.notes.append(f"H0 is from {key}, as CAMB finds it with its own recombination")
    return model


def read_recombination(ini: Ini, model: Model) -> None:
    """The fields of CAMB's CosmoRec model, if the file names it. Our solver takes the place of any other."""
    if ini.get("recombination_model", str.lower, "") != "cosmorec":
        if ini.number("cosmorec_fdm", 0):
            raise ini.error("cosmorec_fdm", "CAMB reads this only with recombination_model = CosmoRec")
        return
    fields = {name: ini.get(f"cosmorec_{name}", parse_number) for name in CAMB_FIELDS if f"cosmorec_{name}" in ini}
    model.annihilation = ini.number("cosmorec_fdm", 0)
    try:
        model.settings = settings_from_camb(fields)
    except InputError as error:
        raise ini.error(f"cosmorec_{str(error).split()[0]}", error) from error


def _neutrinos(ini: Ini, TCMB: float) -> tuple[float, list[Neutrino]]:
    """nnu, and the massive species."""
    massless, density = ini.number("massless_neutrinos"), ini.number("omnuh2")
    states = ini.count("nu_mass_eigenstates", 1, 0, _MOST_EIGENSTATES)
    counts = ini.numbers("massive_neutrinos", max(states, 1))
    if not all(count.is_integer() for count in counts):
        raise ini.error("massive_neutrinos", "these must be whole numbers")
    if not (states and any(counts)):
        if density >= _LEAST_OMNUH2:
            raise ini.error("omnuh2", "there are no massive_neutrinos to have this density")
        return massless, []
    if ini.get("share_delta_neff", parse_switch, True):
        nnu = massless + sum(counts)
        shares = [count * nnu / (int(massless + 1e-6) + sum(counts)) for count in counts]
    else:
        shares = ini.numbers("nu_mass_degeneracies", states)
        nnu = massless + sum(shares)
    if density < _LEAST_OMNUH2:
        return nnu, []
    fractions = ini.numbers("nu_mass_fractions", states, 1.0 if states == 1 else None)
    if abs(sum(fractions) - 1) > 1e-4:
        raise ini.error("nu_mass_fractions", "these must add up to 1")
    return nnu, [Neutrino.from_density(n, part * density, TCMB) for n, part in zip(shares, fractions, strict=True)]
