"""A small atom with collisions, as one dense network."""

import numpy as np

from cosmorec_plugin.atoms._build import impacts, l_mixing
from cosmorec_plugin.atoms._build.blackbody import photon_factor
from cosmorec_plugin.atoms._build.hydrogen import SAHA_WEIGHT
from cosmorec_plugin.atoms._build.network import Network
from cosmorec_plugin.constants import HYDROGEN_IONIZATION, KELVIN_PER_HERTZ, THERMAL_DENSITY


def collided_network(atom, T, T_e, density):
    network = atom.full_network(T, np.array([T_e]))
    if not density:
        return network
    n, ell = np.array(atom.states()).T
    weight, binding = 2 * ell + 1, HYDROGEN_IONIZATION / n**2
    lines = weight[:, None] * network.rates / np.maximum(photon_factor(binding - binding[:, None], T), 1e-300)
    member = n[:, None] == np.arange(atom.shells + 1)
    share = lines / np.maximum(member.T @ lines @ member, 1e-300)[np.ix_(n, n)]
    rates = network.rates + density * share * impacts.shell_changing(1.0 * n[:, None], 1.0 * n, T_e) / weight[:, None]
    struck = density * impacts.ionization(1.0 * n, T_e)
    ionization = network.ionization + struck * np.exp(-KELVIN_PER_HERTZ * binding / T_e)
    three_body = weight * struck / (SAHA_WEIGHT * THERMAL_DENSITY * T_e**1.5)
    lifetime = 1 / (rates.sum(axis=1) + ionization + 1e-100)
    for shell in range(3, atom.shells + 1):
        states = np.flatnonzero(n == shell)[np.argsort(ell[n == shell])]
        weak, near, far = l_mixing.pattern(shell)
        shortest = np.minimum(lifetime[states][1:], lifetime[states][:-1])
        near = np.maximum(near + weak * l_mixing.logarithm(shell, np.arange(shell - 1), T_e, density, shortest), 0)
        strengths = far + np.diag(near, 1) + np.diag(near, -1)
        rates[np.ix_(states, states)] += density * l_mixing.scale(T_e) * strengths / weight[states, None]
    reach = 10.95 + np.log10(T_e * 1.596e-9**2 / 918)  # 2s-2p, from Pengelly & Seaton (1964)
    mixing = density * 9.93e-12 * np.sqrt(918 / T_e) * 72 * (11.54 + np.log10(T_e / (72 * 918)) + reach)
    rates[[0, 1], [1, 0]] += mixing, mixing / 3
    return Network(rates, ionization, network.recombination + three_body[:, None], rates.sum(axis=1) + ionization)
