"""How an atom's net rate answers a change of conditions. Hosts that perturb the history need this."""

from physics.atoms.atom cimport Atom, Reduced


cdef inline double line_share(const Atom* atom, int level) noexcept nogil:
    """d ln(net rate)/d ln(conductance) of a core level, for a thermal source."""
    cdef const Reduced* r = &atom.reduced
    cdef double net = r.reach[0] * r.loss[0] + r.reach[1] * r.loss[1]
    cdef double departure = r.inverse[level][0] * r.loss[0] + r.inverse[level][1] * r.loss[1]
    return atom.conductance[level] * departure * (1 - r.reach[level]) / net if net > 1e-200 else 0


cdef inline double slow_share(const Atom* atom, double recombinations, double lyman_share) noexcept nogil:
    """The part of a step's recombinations that answers a slow change.

    Within a step the Lyman lines also store photons, and take back those of earlier steps. A slow change sees only
    their net escape. The lines can account for no more than their share, which bounds the result.
    """
    cdef double unbalanced = recombinations - atom.reduced.release * atom.neutral
    if unbalanced == 0 or lyman_share >= 1:
        return 1
    return min(1.0, max(1 - lyman_share, 1 + atom.reduced.offset / unbalanced))
