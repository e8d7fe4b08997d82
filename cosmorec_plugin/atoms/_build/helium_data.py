"""Published data of neutral helium (4He), by term. Rates are per atom in the upper term, in 1/s.

The figures are quoted from the data files of Cloudy (2019 and 2025 releases) and CHIANTI, which credit the papers
named here. RECOMPUTED marks a figure whose table we have not seen, but
which a calculation of ours confirms, and ESTIMATED one that we scaled.
"""

# Excitation energies in 1/cm: NIST Atomic Spectra Database (Morton, Wu & Drake 2006; Kandula et al. 2010), and
# Drake (1996) for n > 8 and the ionization energy. 2^3P lies at its J = 1 level, the one that decays to the ground
# state; the other triplets lie at their mean over J, which for n^3P is within 0.1/cm of J = 1.
IONIZATION_ENERGY = 198310.6679
ENERGY = {
    "2^3S": 159855.9743,
    "2^1S": 166277.4401,
    "2^3P": 169086.8429,
    "2^1P": 171134.8969,
    "3^3S": 183236.7917,
    "3^1S": 184864.8293,
    "3^3P": 185564.6018,
    "3^3D": 186101.5564,
    "3^1D": 186104.9667,
    "3^1P": 186209.3649,
    "4^3S": 190298.1133,
    "4^1S": 190940.2264,
    "4^3P": 191217.0572,
    "4^3D": 191444.4853,
    "4^1D": 191446.4557,
    "4^3F": 191451.8808,
    "4^1F": 191451.8975,
    "4^1P": 191492.7119,
    "5^3S": 193346.9913,
    "5^1S": 193663.5121,
    "5^3P": 193800.7158,
    "5^3D": 193917.1535,
    "5^1D": 193918.2899,
    "5^3F": 193921.1214,
    "5^1F": 193921.1309,
    "5^3G": 193921.6174,
    "5^1G": 193921.6219,
    "5^1P": 193942.4623,
    "6^1P": 195274.9085,
    "7^1P": 196079.0876,
    "8^1P": 196601.4002,
    "9^1P": 196959.6917,
    "10^1P": 197216.0885,
}

# Photoionization: (s, a, b) of sigma = s x^(a + b ln x) megabarn, where x is the photon energy over the binding energy.
# s is from Hummer & Storey (1998); a and b fit their cross-sections to 1.5 % up to 0.35 Ry above the threshold.
PHOTOIONIZATION = {
    "2^3S": (5.481, -0.941, -0.549),
    "2^1S": (9.251, -1.496, -0.295),
    "2^3P": (15.98, -2.815, -0.107),
    "2^1P": (13.48, -3.105, -0.218),
    "3^3S": (8.025, -1.173, -0.263),
    "3^1S": (14.49, -1.596, -0.155),
    "3^3P": (28.52, -2.260, -0.188),
    "3^3D": (18.48, -3.417, -0.222),
    "3^1D": (18.13, -3.431, -0.237),
    "3^1P": (26.99, -2.474, -0.237),
    "4^3S": (10.77, -1.335, -0.156),
    "4^1S": (20.38, -1.686, -0.095),
    "4^3P": (41.59, -2.098, -0.160),
    "4^3D": (36.7, -2.778, -0.286),
    "4^1D": (35.75, -2.782, -0.297),
    "4^3F": (19.12, -3.784, -0.297),
    "4^1F": (19.12, -3.784, -0.297),
    "4^1P": (41.75, -2.264, -0.198),
    "5^3S": (13.71, -1.451, -0.103),
    "5^1S": (26.86, -1.756, -0.063),
    "5^3P": (55.76, -2.042, -0.132),
    "5^3D": (55.07, -2.472, -0.277),
    "5^1D": (53.3, -2.470, -0.286),
    "5^3F": (41.06, -3.131, -0.360),
    "5^1F": (41.06, -3.131, -0.360),
    "5^3G": (17.52, -4.123, -0.365),
    "5^1G": (17.52, -4.123, -0.365),
    "5^1P": (58.03, -2.175, -0.166),
}

# Decays to the ground state. Of a triplet P term, only the third that is in J = 1 decays.
GROUND_RATE = {
    # Drake (1996)
    "2^1P": 1.79892e9,
    "3^1P": 5.66334e8,
    "4^1P": 2.43558e8,
    "5^1P": 1.25817e8,
    "6^1P": 7.31736e7,
    "7^1P": 4.62229e7,
    "8^1P": 3.10312e7,
    "9^1P": 2.18259e7,
    "10^1P": 1.59294e7,
    "2^1S": 50.94,  # two photons; Drake (1986)
    "2^3P": 177.58 / 3,  # Lach & Pachucki (2001)
    "3^3P": 44.326 / 3,  # Morton & Drake (2011)
    "4^3P": 18 / 3,  # ESTIMATED from 3^3P with the inverse cube of the effective quantum number, to 20 %
    "5^3P": 9 / 3,  # ESTIMATED likewise
    # Electric quadrupole lines of Cann & Thakkar (2002); RECOMPUTED as 1302, 751 and 433
    "3^1D": 1299.0,
    "4^1D": 748.0,
    "5^1D": 431.0,
}

# ALLOWED[upper][lower]: every electric dipole line among the excited terms with n <= 5, in LS coupling; Drake (1996).
ALLOWED = {
    "2^1P": {"2^1S": 1.97462e6},
    "2^3P": {"2^3S": 1.02162e7},
    "3^1D": {"2^1P": 6.37193e7},
    "3^1P": {"2^1S": 1.33715e7, "3^1S": 2.51649e5, "3^1D": 1.52845e2},
    "3^1S": {"2^1P": 1.82991e7},
    "3^3D": {"2^3P": 7.07079e7, "3^3P": 1.2917e4},
    "3^3P": {"2^3S": 9.47452e6, "3^3S": 1.07364e6},
    "3^3S": {"2^3P": 2.7853e7},
    "4^1D": {"2^1P": 1.98653e7, "3^1P": 7.11676e6},
    "4^1F": {"3^1D": 1.38304e7, "4^1D": 3.48973e-2},
    "4^1P": {"2^1S": 6.95068e6, "3^1S": 1.40571e6, "3^1D": 2.96372e5, "4^1S": 5.82202e4, "4^1D": 5.68693e1},
    "4^1S": {"2^1P": 6.77119e6, "3^1P": 4.59247e6},
    "4^3D": {"2^3P": 2.4579e7, "3^3P": 6.609e6, "4^3P": 4.1539e3},
    "4^3F": {"3^3D": 1.3837e7, "4^3D": 8.8485e-2},
    "4^3P": {"2^3S": 5.63606e6, "3^3S": 7.09314e5, "3^3D": 6.4523e5, "4^3S": 2.28252e5},
    "4^3S": {"2^3P": 9.5209e6, "3^3P": 6.5122e6},
    "5^1D": {"2^1P": 8.98969e6, "3^1P": 3.36185e6, "4^1F": 5.15325e4, "4^1P": 1.52558e6},
    "5^1F": {"3^1D": 4.56755e6, "4^1D": 2.58618e6, "5^1D": 1.77435e-2},
    "5^1G": {"4^1F": 4.25832e6, "5^1F": 5.37163e-5},
    "5^1P": {
        "2^1S": 3.8022e6,
        "3^1S": 9.24951e5,
        "3^1D": 1.27572e5,
        "4^1S": 2.93231e5,
        "4^1D": 1.6332e5,
        "5^1S": 1.8738e4,
        "5^1D": 2.22242e1,
    },
    "5^1S": {"2^1P": 3.26884e6, "3^1P": 2.05723e6, "4^1P": 1.49607e6},
    "5^3D": {"2^3P": 1.1601e7, "3^3P": 3.4782e6, "4^3P": 1.2793e6, "4^3F": 5.19381e4, "5^3P": 1.5175e3},
    "5^3F": {"3^3D": 4.5744e6, "4^3D": 2.5857e6, "5^3D": 4.8799e-2},
    "5^3G": {"4^3F": 4.2584e6, "5^3F": 5.46202e-5},
    "5^3P": {
        "2^3S": 3.20055e6,
        "3^3S": 5.68671e5,
        "3^3D": 2.7289e5,
        "4^3S": 1.20676e5,
        "4^3D": 3.2708e5,
        "5^3S": 7.0085e4,
    },
    "5^3S": {"2^3P": 4.4529e6, "3^3P": 2.7317e6, "4^3P": 2.0226e6},
}

# (upper, lower): spin-forbidden lines; Lach & Pachucki (2001) for n = 2, Morton & Drake (2011) for n = 3.
SPIN_FORBIDDEN = {
    ("2^1P", "2^3S"): 1.549,
    ("3^1P", "2^3S"): 0.1815436,
    ("3^1P", "3^3S"): 0.14895852,
    ("3^3P", "2^1S"): 1.459495 / 3,
    ("3^3P", "3^1S"): 2.2297e-3 / 3,
}

# (upper, lower): lines opened by singlet-triplet mixing, which acts on the third of a triplet that has J = L.
MIXING = {
    # Drake & Morton (2007); RECOMPUTED as 1.70e4 and 1.53e4
    ("3^1D", "2^3P"): 1.23e4 + 4.31e3,
    ("3^3D", "2^1P"): 1.51e4 / 3,
    # The LS rate times sin^2 of the mixing angle, with sines of 0.604 (4F) and 0.550 (5F); RECOMPUTED to 0.001
    ("4^1F", "3^3D"): 5.0e6,
    ("4^3F", "3^1D"): 5.0e6 / 3,
    ("5^1F", "3^3D"): 1.4e6,
    ("5^3F", "3^1D"): 1.4e6 / 3,
    ("5^1F", "4^3D"): 7.8e5,
    ("5^3F", "4^1D"): 7.8e5 / 3,
}
