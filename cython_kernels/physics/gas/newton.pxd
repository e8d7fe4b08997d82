"""Newton's method for the gas and the sources' variables together, on fixed and adaptive steps alike.

The slopes of the sources' terms come from differences. The variables are eliminated first, then He III and helium, and
hydrogen and the temperature are left. Each equation belongs to its own unknown, so there is no pivoting.
"""

from libc.math cimport NAN

from numerics.lanes cimport Flags, Real, any_of, fabs, flags, greater, less, lesser, real, sqrt, where
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Conditions
from physics.gas.equations cimport Equation, set_equations
from physics.gas.sources cimport MAX_UNKNOWNS, Sources, set_terms
from physics.gas.state cimport (
    GAS_UNKNOWNS,
    HE_III,
    HELIUM,
    HYDROGEN,
    TEMPERATURE,
    Gas,
    count_electrons,
    set_fractions,
    set_temperature,
)
from physics.gas.variables cimport Variables, size_of, small_shift

cdef enum:
    MOST_ITERATIONS = 60

cdef extern from *:
    """
    #define SHIFT 1e-6
    #define STALE 1e-3
    """
    const double SHIFT  # of a logarithm, for a difference
    const double STALE  # the change after which the differences are taken anew


ctypedef Real Slopes[<int>MAX_UNKNOWNS]  # of one equation


cdef inline void shifted_terms(
    Sources* sources, Gas* gas, Real* y, int unknown, Flags wanted, Real* rate
) noexcept nogil:
    """With one unknown of the gas shifted. The gas ends as it was."""
    cdef Atom* atom = &gas.helium_ii if unknown == HE_III else &gas.helium if unknown == HELIUM else &gas.hydrogen
    cdef Conditions now = gas.now
    cdef Real value = y[unknown], ionized = atom.ionized, neutral = atom.neutral
    y[unknown] += SHIFT
    if unknown == TEMPERATURE:
        gas.now.ln_te_ratio += SHIFT
        gas.now.te_ratio *= 1 + SHIFT
    else:
        atom.ionized += SHIFT * ionized * neutral
        atom.neutral -= SHIFT * ionized * neutral
        count_electrons(gas)
    set_terms(sources, gas, y, wanted, rate)
    y[unknown], gas.now, atom.ionized, atom.neutral = value, now, ionized, neutral


cdef inline void take_differences(
    Sources* sources, Gas* gas, Real* y, Flags wanted, const Real* rate, Slopes* slope
) noexcept nogil:
    cdef Variables* variables = &sources.variables
    cdef Real shifted[<int>MAX_UNKNOWNS]
    cdef Real value, shift, per_shift
    cdef Flags matters
    cdef int i, j, k, unknowns = GAS_UNKNOWNS + variables.solved
    for j in range(<int>GAS_UNKNOWNS):
        matters = wanted if j < HELIUM else wanted & gas.keeps_helium & ~gas.held[j]
        if any_of(matters):
            shifted_terms(sources, gas, y, j, matters, shifted)
        if j == TEMPERATURE:  # heat's term goes as 1/T_e. Take that exactly, or a stiff exchange would not cancel
            shifted[j] += SHIFT * (shifted[j] - rate[j])
        for i in range(unknowns):
            slope[i][j] = where(matters, (shifted[i] - rate[i]) * (1 / SHIFT), 0)
    for k in range(variables.solved):
        value, shift = variables.values[k], small_shift(variables, k, rate[<int>GAS_UNKNOWNS + k])
        variables.values[k] += shift
        set_terms(sources, gas, y, wanted, shifted)
        variables.values[k], per_shift = value, 1 / shift
        for i in range(unknowns):
            slope[i][<int>GAS_UNKNOWNS + k] = (shifted[i] - rate[i]) * per_shift


cdef inline void factor_variables(Slopes* slope, int unknowns, double weight) noexcept nogil:
    """Eliminate them from the slopes, and leave the multipliers and the inverse pivots in their columns.

    The formula would damp a variable that grows faster than the step can follow. That fails instead.
    """
    cdef Real pivot
    cdef int i, j, v
    for v in range(unknowns - 1, GAS_UNKNOWNS - 1, -1):
        pivot = slope[v][v] - weight
        slope[v][v] = where(less(pivot, -0.5 * weight), 1 / pivot, NAN)
        for i in range(v):
            slope[i][v] *= slope[v][v]
            for j in range(v):
                slope[i][j] -= slope[i][v] * slope[v][j]


cdef inline void renew_slopes(Sources* sources, Gas* gas, Real* y, Flags stale, const Real* rate) noexcept nogil:
    cdef Slopes slope[<int>MAX_UNKNOWNS]
    cdef int i, j, unknowns = GAS_UNKNOWNS + sources.variables.solved
    take_differences(sources, gas, y, stale, rate, slope)
    factor_variables(slope, unknowns, gas.weight)
    for i in range(unknowns):
        for j in range(unknowns):
            sources.slope[i][j] = where(stale, slope[i][j], sources.slope[i][j])


cdef inline void add_sources(
    Sources* sources, Gas* gas, Real* y, Flags wanted, Flags stale, Real* rate, Equation* equations
) noexcept nogil:
    """Their terms, with the variables eliminated. `rate` is left with the residuals of those."""
    cdef const Variables* variables = &sources.variables
    cdef int i, j, k
    set_terms(sources, gas, y, wanted, rate)
    if any_of(stale):
        renew_slopes(sources, gas, y, stale, rate)
    for k in range(variables.solved - 1, -1, -1):
        j = GAS_UNKNOWNS + k
        rate[j] -= gas.weight * variables.values[k] + variables.past[k]
        for i in range(j):
            rate[i] -= sources.slope[i][j] * rate[j]
    for i in range(gas.unknowns):
        equations[i].residual += rate[i]
        for j in range(<int>GAS_UNKNOWNS):
            equations[i].slope[j] += sources.slope[i][j]


cdef inline void eliminate(Equation* equations, int last, Flags held) noexcept nogil:
    """The last unknown, whose equation is divided by its own slope. Where it is held, it asks for no change."""
    cdef Equation* own = &equations[last]
    cdef Real scale = 1 / own.slope[last]
    cdef int i, j
    own.residual = where(held, 0, scale * own.residual)
    for j in range(last):
        own.slope[j] = where(held, 0, scale * own.slope[j])
    for i in range(last):
        equations[i].residual -= equations[i].slope[last] * own.residual
        for j in range(last):
            equations[i].slope[j] -= equations[i].slope[last] * own.slope[j]


cdef inline Real substitute(const Equation* equations, int last, const Real* change) noexcept nogil:
    cdef Real total = equations[last].residual
    cdef int j
    for j in range(last):
        total += equations[last].slope[j] * change[j]
    return -total


cdef inline void solve_linear(const Gas* gas, Equation* equations, Real* change) noexcept nogil:
    cdef const Equation* first = &equations[HYDROGEN]
    cdef const Equation* second = &equations[TEMPERATURE]
    if gas.unknowns > HE_III:
        eliminate(equations, HE_III, gas.held[HE_III])
    if gas.unknowns > HELIUM:
        eliminate(equations, HELIUM, gas.held[HELIUM])
    cdef Real scale = 1 / (
        first.slope[HYDROGEN] * second.slope[TEMPERATURE] - first.slope[TEMPERATURE] * second.slope[HYDROGEN]
    )
    change[HYDROGEN] = scale * (first.slope[TEMPERATURE] * second.residual - second.slope[TEMPERATURE] * first.residual)
    change[TEMPERATURE] = scale * (second.slope[HYDROGEN] * first.residual - first.slope[HYDROGEN] * second.residual)
    change[HELIUM] = substitute(equations, HELIUM, change) if gas.unknowns > HELIUM else real(0)
    change[HE_III] = substitute(equations, HE_III, change) if gas.unknowns > HE_III else real(0)


cdef inline Real move_gas(Gas* gas, Real* y, const Real* change, Flags wanted) noexcept nogil:
    """The unknowns, and the fractions that follow. Returns the sum of the changes."""
    cdef Real size = real(0)
    cdef int i
    for i in range(<int>GAS_UNKNOWNS):
        y[i] += where(wanted, lesser(greater(change[i], -1), 1), 0)
        size += fabs(change[i])
    set_fractions(gas, y)
    return size


cdef inline Real move_variables(Sources* sources, const Real* residual, Real* change, Flags wanted) noexcept nogil:
    """From the changes of the gas. Returns the sum of their relative changes."""
    cdef Variables* variables = &sources.variables
    cdef Real total, size = real(0)
    cdef int j, k, v
    for k in range(variables.solved):
        v = GAS_UNKNOWNS + k
        total = residual[v]
        for j in range(v):
            total += sources.slope[v][j] * change[j]
        change[v] = -total * sources.slope[v][v]
        variables.values[k] += where(wanted, change[v], 0)
        size += fabs(change[v]) / size_of(variables, k)
    return size


cdef inline Real imbalance_of(const Sources* sources, const Real* residual, double weight) noexcept nogil:
    """How far the variables' residuals would move them in a step, if they were not stiff.

    A stiff one is far from its balance even where its change is small, and the slopes are then off by as much.
    """
    cdef Real total = real(0)
    cdef int k
    for k in range(sources.variables.solved):
        total += fabs(residual[<int>GAS_UNKNOWNS + k]) / (weight * size_of(&sources.variables, k))
    return total


cdef inline Flags solve_gas(Gas* gas, Sources* sources, Real* y, double enough, Flags wanted) noexcept nogil:
    """From the gas in the state `y`, which both follow the iteration. Returns where it has failed.

    It stops when the relative changes add up to less than `enough`.
    The gas is spared the last change of T_e, which without sources would cancel in the departures.
    """
    cdef Equation equations[<int>GAS_UNKNOWNS]
    cdef Real change[<int>MAX_UNKNOWNS]
    cdef Real rate[<int>MAX_UNKNOWNS]
    cdef Real size = real(1), imbalance = real(0)
    cdef Flags failed = flags(False)
    for _ in range(MOST_ITERATIONS):
        set_equations(gas, y, equations)
        if sources.wanted:
            add_sources(sources, gas, y, wanted, wanted & less(STALE, size + imbalance), rate, equations)
        solve_linear(gas, equations, change)
        size = move_variables(sources, rate, change, wanted)
        size += move_gas(gas, y, change, wanted)
        if sources.variables.solved:
            imbalance = imbalance_of(sources, rate, gas.weight)
            size = greater(size, sqrt(size * imbalance))
        failed |= wanted & ~less(size, 1e300)
        wanted &= ~failed & less(enough, size)
        if not any_of(wanted):
            break
        set_temperature(gas, where(wanted, y[TEMPERATURE], gas.now.ln_te_ratio))
    return failed | wanted
