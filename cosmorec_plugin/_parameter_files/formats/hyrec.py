"""HyRec-2's input.dat. Omega_cb includes the baryons, and each massive neutrino adds 1 to Neff."""

from ..._base.ini import Ini
from ..._base.keys import Keys
from ..model import STANDARD_SHARE, Model, Neutrino

NAMES = (
    "h", "T0", "Omega_b", "Omega_cb", "Omega_k", "w0", "wa", "Nmnu", "mnu1", "mnu2", "mnu3", "Y_He", "Neff",
    "alpha(rec)/alpha(today)", "me(rec)/me(today)", "pann", "pann_halo", "ann_z", "ann_zmax", "ann_zmin", "ann_var",
    "ann_z_halo", "on_the_spot", "decay", "Mpbh", "fpbh",
)  # fmt: skip
KEYS = Keys.of(numbers=" ".join(NAMES))

_USE_PYTHON = "Give this source as the function `injection`, from Python"
_LONG_LIFE = 1e-24  # 1/s. HyRec's dark matter decays at a steady rate, as it does if it outlives the universe by far


def read(ini: Ini) -> Model:
    h, matter, baryons = ini.number("h", low=1e-3), ini.number("Omega_cb"), ini.number("Omega_b")
    if matter < baryons:
        raise ini.error("Omega_cb", f"this includes the baryons, so it must be at least Omega_b = {baryons:g}")
    masses = [ini.number(f"mnu{number + 1}") for number in range(ini.count("Nmnu", None, 0, 3))]
    values = {
        "H0": 100 * h,
        "ombh2": baryons * h * h,
        "omch2": (matter - baryons) * h * h,
        "TCMB": ini.number("T0", low=1e-3),
        "YHe": ini.number("Y_He", high=1),
        "nnu": ini.number("Neff", low=len(masses)),
    }
    values |= {name: ini.number(key, low=-1e9) for name, key in (("omk", "Omega_k"), ("w", "w0"), ("wa", "wa"))}
    for name, key in ("alpha_ratio", "alpha(rec)/alpha(today)"), ("me_ratio", "me(rec)/me(today)"):
        values |= {name: ratio} if (ratio := ini.number(key, low=1e-3)) != 1 else {}
    return Model(values | _injection(ini), [Neutrino(1, mass * STANDARD_SHARE**0.25) for mass in masses])


def _injection(ini: Ini) -> dict[str, float | str]:
    ini.refuse_unless(0.0, "pann_halo fpbh", _USE_PYTHON)
    p_ann, decay = ini.number("pann"), ini.number("decay", high=_LONG_LIFE * 1e3)
    if not (p_ann or decay):
        return {}
    ini.refuse_unless(1.0, "on_the_spot", _USE_PYTHON)
    values: dict[str, float | str] = {"deposition": "class"}  # HyRec has the same split
    if p_ann:
        ini.refuse_unless(0.0, "ann_var", _USE_PYTHON)
        values["p_ann"] = p_ann
    if decay:
        values |= {"decay_fraction": decay / (rate := max(decay, _LONG_LIFE)), "decay_rate": rate}
    return values
