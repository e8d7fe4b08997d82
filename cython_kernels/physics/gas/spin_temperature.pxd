"""The spin temperature of hydrogen's hyperfine levels in the dark ages, before there are stars."""

from libc.math cimport expm1


cdef struct HyperfineLine:
    double decay_rate  # A_10, in 1/s
    double temperature  # h nu/k, in K
    double depth_scale  # 3 lambda^3 A_10 (h nu/k)/(32 pi), in m^3 K/s


cdef inline double sobolev_escape(double depth) noexcept nogil:
    return -expm1(-depth) / depth if depth > 0 else 1


cdef inline double spin_temperature(
    const HyperfineLine* line, double collisions, double atoms, double hubble, double T_gas, double T_gamma
) noexcept nogil:
    """The steady state between collisions and the radiation in the line, for temperatures well over h nu/k.

    With C the collisional de-excitations per second, and P the probability that a photon leaves the line,
        C (h nu/k) (1/T_s - 1/T_gas) + P A_10 (T_gamma/T_s - 1) = 0.
    The line's depth, tau = depth_scale n_HI/(H T_s), is about 0.03, so each pass gains two digits.
    `atoms` is n_HI in 1/m^3.
    """
    cdef double collisional = collisions * line.temperature, radiative, T_spin = T_gamma
    for _ in range(4):
        radiative = line.decay_rate * sobolev_escape(line.depth_scale * atoms / (hubble * T_spin))
        T_spin = (collisional + radiative * T_gamma) / (collisional / T_gas + radiative)
    return T_spin
