"""Parameter files for the tests of the command."""

CAMB = {
    "hubble": 70, "ombh2": 0.0226, "omch2": 0.112, "omnuh2": 0.00064, "omk": 0, "temp_cmb": 2.7255,
    "helium_fraction": 0.25, "massless_neutrinos": 2.046, "massive_neutrinos": 1, "get_scalar_cls": "F",
    "get_transfer": "F", "reionization": "F", "scalar_amp(1)": 2e-9, "scalar_spectral_index(1)": 0.96,
}  # fmt: skip
CLASS = {"h": 0.7, "omega_b": 0.022, "omega_cdm": 0.11, "YHe": 0.25}
COSMOREC = {
    "T0": 2.725, "Yp": 0.24, "N_eff": 3.046, "Omega_m": 0.26, "Omega_b": 0.044, "Omega_L": 0, "Omega_k": 0,
    "h100": 0.71, "nzpts": 500, "zstart": 2500, "zend": 50,
}  # fmt: skip

_Z = [10 + 30.123456789 * i for i in range(100)]
LONG_OPTIONS = {
    "cosmorec_preset": "fast", "cosmorec_settings": {"recoil": False}, "me_ratio": 1.05, "p_ann": 1e-27,
    "xe_control_z": [500, 900, 1200, 1800], "xe_control_2": 0.01,
    "deposition": {"z": _Z, "heat": [0.3] * 100, "ionization": [z / 1e4 for z in _Z], "excitation": [0.1] * 100},
}  # fmt: skip
"""One of each kind. The table is longer than a line of CLASS's."""


def text(keys):
    return "".join(f"{key} = {value}\n" for key, value in keys.items() if value is not None)
