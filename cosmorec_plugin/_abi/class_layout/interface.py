"""All that the adapter touches in a compiled CLASS: functions, members of structs and values of enums."""

import ctypes
from dataclasses import dataclass
from typing import Any, NamedTuple

_RATE = "thermodynamics*, thermohyrec*, " + "double, " * 10 + "double*"
REPLACED = {
    "thermodynamics_hyrec_init": "precision*, background*, thermodynamics*, " + "double, " * 4 + "thermohyrec*",
    "thermodynamics_hyrec_free": "thermohyrec*",
    "hyrec_dx_H_dz": _RATE,
    "hyrec_dx_He_dz": _RATE,
    "thermodynamics_ionization_fractions": "double, double*, background*, thermodynamics*, thermo_workspace*, int",
    "thermodynamics_derivs": "double, double*, double*, void*, char*",
    "thermodynamics_sources": "double, double*, double*, int, void*, char*",
}
CALLED = {
    "background_at_z": "background*, double, vecback_format, interpolation_method, int*, double*",
    "background_varconst_of_z": "background*, double, double*, double*",
    "injection_init": "precision*, background*, thermodynamics*",
    "injection_calculate_at_z": "background*, thermodynamics*, double, double, double, double*",
    "injection_energy_injection_at_z": "injection*, double, double*",
    "injection_deposition_function_at_z": "injection*, double, double",
    "injection_free": "thermodynamics*",
}
ENTRY_PREFIX = "cosmorec_plugin_entry_"
"""In a classy from `build-class`, each replaced function jumps through a pointer with this prefix to its name."""

SCALARS: dict[str, Any] = {
    "double": ctypes.c_double,
    "int": ctypes.c_int,
    "short": ctypes.c_short,
    "pointer": ctypes.c_void_p,
}
"""The kinds of member, beside "text" and "struct". An enum counts as an int."""


def _listed(**structs: dict[str, str]) -> dict[str, str]:
    return {
        f"{struct}.{name}": kind
        for struct, kinds in structs.items()
        for kind, names in kinds.items()
        for name in names.split()
    }


IN_CALLBACKS = _listed(
    thermodynamics={"int": "recombination tt_size th_size index_th_dkappa", "pointer": "thermodynamics_table"},
    thermodynamics_parameters_and_workspace={"pointer": "pba pth ptw pvecback"},
    thermo_workspace={"pointer": "ptdw"},
    thermo_diffeq_workspace={
        "double": "x_H x_He x_noreio x_reio",
        "pointer": "ptv phyrec",
        "int": "ap_current index_ap_brec index_ap_H index_ap_frec",
    },
    thermo_vector={"int": "ti_size index_ti_x_H index_ti_x_He index_ti_D_Tmat"},
    thermohyrec={"pointer": "data", "double": "zstart", "text": "error_message"},
)
_IN_PYTHON = _listed(
    background={
        "double": "h T_cmb Neff Omega0_cdm Omega0_ncdm_tot Omega0_k",
        "int": "index_bg_H index_bg_varc_alpha index_bg_varc_me bg_size_short bg_size",
        "short": "has_varconst",
    },
    thermodynamics={
        "double": "fHe n_e z_rec",
        "short": "has_exotic_injection thermodynamics_verbose",
        "pointer": "z_table",
        "struct": "in",
    },
    injection={
        "pointer": "pvecdeposition deposition_table",
        "int": "index_dep_heat index_dep_ionH index_dep_ionHe index_dep_lya dep_size",
        "text": "error_message",
    },
)
OPTIONAL = _listed(background={"short": "has_fld", "double": "w0_fld wa_fld Omega0_idm"}, injection={"pointer": "chi"})
"""CLASS 3.1 or a fork may lack those of the dark sector. An earlier `build-class` did not record `chi`."""
MEMBERS = IN_CALLBACKS | _IN_PYTHON | OPTIONAL
"""The kind of each `struct.member`."""
STRUCTS = tuple(dict.fromkeys(name.partition(".")[0] for name in MEMBERS))
ENUMERATORS = {
    "hyrec": "recombination_algorithm",
    "short_info": "vecback_format",
    "long_info": "vecback_format",
    "inter_normal": "interpolation_method",
}
"""The enum of each."""


class UnknownBuild(Exception):
    """This CLASS is not as the callbacks assume."""


class Unavailable(Exception):
    """This source cannot tell the layout. Another may."""


class Member(NamedTuple):
    offset: int
    kind: str


@dataclass(frozen=True)
class Layout:
    """Making one checks that it has all that the adapter needs."""

    members: dict[str, Member]
    enumerators: dict[str, int]

    def __post_init__(self) -> None:
        for name, kind in MEMBERS.items():
            found = self.members.get(name)
            if found.kind != kind if found else name not in OPTIONAL:
                raise UnknownBuild("its struct {} has no member {} of type {}".format(*name.split("."), kind))
        for name, enum in ENUMERATORS.items():
            if name not in self.enumerators:
                raise UnknownBuild(f"its enum {enum} has no {name}")
        for name in "short_info", "inter_normal":  # the callbacks pass these as 0
            if self.enumerators[name]:
                raise UnknownBuild(f"its enum {ENUMERATORS[name]} does not start with {name}")


def check_prototype(function: str, parameters: list[str]) -> None:
    found, expected = ", ".join(parameters), (REPLACED | CALLED)[function]
    if found != expected:
        raise UnknownBuild(f"its {function} takes ({found}), not ({expected})")
