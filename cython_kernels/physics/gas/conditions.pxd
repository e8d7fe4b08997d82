"""The state of the plasma at one step, and the units of all the kernels.

Units are SI, for atoms with today's constants. Other values of alpha and m_e are absorbed into them: temperatures are
divided by alpha^2 m_e, rates by alpha^5 m_e and number densities by (alpha m_e)^3. What is left of them is in the
coefficients of `Couplings` and of each atom.

Time is counted in e-folds of the scale factor. Where the constants drift on fixed steps, it is counted in e-folds of
the temperature instead, and "H" stands for their rate.
"""

from numerics.lanes cimport Real


cdef struct Couplings:
    Real compton  # 8 sigma_T a_r/(3 m_e c)
    Real thomson  # sigma_T c
    Real electron_doppler  # k/(m_e c^2)
    Real radiative  # alpha_ratio^3: a line's natural width over its frequency, and two-photon over one-photon rates


cdef struct Conditions:
    Real log_a  # only where there are sources
    double temperature  # of the photons
    Real hubble
    Real redshifting  # the rate at which a photon falls in ln(nu) past the lines: H, unless the lines move too
    Real e_folds  # of the scale factor, in one of time
    Real density  # of hydrogen nuclei
    Real x_e
    Real x_1s
    Real helium_neutral  # He I, per helium nucleus
    Real ln_te_ratio  # ln(T_e/T_gamma)
    Real te_ratio


cdef inline Real expansion_rate(const Conditions* now) noexcept nogil:
    """The true H."""
    return now.hubble * now.e_folds
