"""Gas that scatters on dark matter, as (v/c)^-4. A chain finds the cross-section from a mock T_e at z = 17."""

import math

import cobaya
from scipy.constants import c, e, k, m_e, m_p

from cosmorec_plugin import Rates, Source


def scattering(gas, T_dm, log10_sigma, mass):
    """Sigma is in cm², and the mass in eV. This exchanges heat alone: the drag on perturbations is left out."""
    m_dm = mass * e / c**2
    drift = 1e-8 * min(1, (1 + gas.z) / 1000) ** 2  # the mean square of the two fluids' relative velocity
    speed = math.sqrt(k * (gas.T_e / m_p + abs(T_dm) / m_dm) / c**2 + drift / 3)
    sigma = 1e-4 * 10**log10_sigma * math.sqrt(2 / math.pi) / 3
    rate = gas.n_H * (m_p + m_e) / (m_dm + m_p) * c * sigma / speed**3
    warming = 2 * m_dm / (m_dm + m_p) * rate * (gas.T_e - T_dm)
    return Rates(heat=-1.5 * k * gas.rho_dm / m_dm * warming, change=(warming - 2 * gas.H * T_dm,))


source = Source(scattering, parameters={"log10_sigma": -42, "mass": 1e8}, variables={"T_dm": 0}, breakpoints=[999])


def cold_gas(_self):
    return -0.5 * ((_self.provider.get_CAMBdata().Params.Recomb.Te(17) - 4.0) / 0.5) ** 2


info = {
    "theory": {"camb": {"class": "cosmorec_plugin.adapters.cobaya.CAMB", "extra_args": {"sources": [source]}}},
    "likelihood": {"cold_gas": {"external": cold_gas, "requires": {"CAMBdata": None}}},
    "params": {"H0": 67.36, "log10_sigma": {"prior": {"min": -43, "max": -41.3}, "ref": -41.8, "proposal": 0.1}},
    "sampler": {"mcmc": {"max_samples": 100, "seed": 1}},
}

if __name__ == "__main__":
    _, sampler = cobaya.run(info)
    print("log10_sigma =", sampler.products()["sample"].mean()[0])
