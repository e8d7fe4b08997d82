"""The photon field around an atom's lines to the ground state.

Frequencies y are in units of the atom's nu_0. The grid is uniform in a coordinate s, with cells of width d ln(y)/ds.
The unknown is the departure of the radiation from the blackbody, in the units of the levels' departures:

    f = X_ground exp(-E_0/kT) (n - n_planck)/n_planck.

A channel with profile kappa then emits kappa (D - f) photons, net. This holds the thermodynamic factor of
eq:Line_em_ab_k: it is the ratio of n_planck at the line centre to n_planck at y.
"""

from numerics.interpolation cimport Place, Stencil, Table, prefetch_after, row_at, stencil_at
from numerics.lanes cimport Flags, Pair, Real, Shared
from numerics.packs cimport Pack
from numerics.stencils cimport Tridiagonal

cdef enum:
    FIELD_ORDER = 3  # the highest of the formula that advances the photons


cdef struct Line:
    Py_ssize_t level
    Py_ssize_t start  # the nodes on which the profile differs from its 1/(y - y_k)^2 wing, in whole packs
    Py_ssize_t stop
    double least_width  # a core narrower than this would fall between the nodes
    double red_area  # of the wing, as in Broad
    double blue_area


cdef struct Channel:
    # A two-photon decay or Raman process of one ns or nd level.
    Py_ssize_t level
    Py_ssize_t start  # in whole packs too
    Py_ssize_t stop
    Py_ssize_t stimulated
    Py_ssize_t is_decay


cdef struct Strengths:
    # What a profile adds to a cell, for each unit of its area there
    Real opacity
    Real source  # beyond that of the common departure
    Real scattering


cdef struct Broad:
    # A profile that spans the grid: a line's wing or a channel. Its shape is a row of `Field.shapes`.
    Strengths strengths
    double red_area  # as far as `Field.edge`, with what lies below the grid
    double blue_area
    Real returned  # the sum of the shape times `response`,
    Real absorbed  # and times `departure`


cdef struct Core:
    # The two parts of a line's profile less its far wing, for one pack
    Pack gaussian
    Pack damped  # for unit damping


cdef struct LineState:
    Real incoherent  # the conductance of true emission and absorption
    Real damping  # Gamma/(4 pi^2): the profile's far wing is damping/(y - y_k)^2
    Strengths strengths  # of the core
    Real width  # that the parts of the core were made for,
    Real gaussian_area  # and their areas
    Real damped_area
    Real gaussian_scale
    Core* core  # from Line.start on


cdef struct Past:
    # d(photons)/d ln a = weight * photons + the sum of factors * rows
    double weight
    double factors[<int>FIELD_ORDER]
    const Pack* rows[<int>FIELD_ORDER]


cdef struct Field:
    Py_ssize_t size
    Py_ssize_t packs
    Py_ssize_t edge  # see transfer.pxd. At most the start of every core, or else `size`
    Py_ssize_t line_count
    Py_ssize_t channel_count
    Py_ssize_t first_node  # the field and its tables start at this node of the plan,
    Py_ssize_t last_node  # and end before this one
    bint wings
    bint partial_redistribution
    bint resonance_scattering
    bint thomson_diffusion
    bint thomson_kernel
    bint recoil
    int order
    double fewest_atoms  # the neutral fraction at which it starts
    double thomson_ends  # the temperature by which the kernel has faded
    double theta  # 0 unless the theta method is in use
    const Line* lines
    const Channel* channels
    const double* voigt
    # [packs]
    const Shared* frequency
    const Shared* cell  # d ln(y)/ds
    const Shared* inverse_cell
    const Shared* cube  # y^3
    const Shared* absorption  # c sigma of H I times the cell
    const Shared* measure  # [line_count, packs]: the cell's dy, as far as the line reaches
    const Shared* wing  # [line_count, packs]: that over (y - y_k)^2, softened at the centre
    const Shared* spectrum  # [channel_count, packs]: the vacuum profile times dy, softened in the same way
    Table escaping_table, corrected_table, resonant_table
    # For the temperature of the moment
    const double* escaping  # [channel_count]: the conductance of emission below the grid
    const double* corrected  # [line_count]: the share of each line's rate that the atom takes from the field
    const double* resonant  # [line_count, channel_count]: the conductance between a line's and a channel's level
    Shared* shapes  # [line_count + channel_count, packs]: `wing`, and then the channels in the blackbody
    Shared* wien  # exp(-h (nu - nu_0)/kT)
    Shared* capacity  # photons/f, over `modes`
    Tridiagonal kernel  # of Thomson scattering,
    Shared* link  # and the photons that it moves to the next cell
    Shared* spare
    # The solution
    Real opened  # see blending.pxd, for `ended`, `opening`, `blending_weight` and `active` too
    Flags ended
    Py_ssize_t steps_done
    Py_ssize_t started_at
    Py_ssize_t steps_kept  # the newest ones
    Pack* photons  # [steps_kept, packs]: excess photons per nucleus and unit ln(y)
    Pack* growth  # the last step's d(photons)/d ln a, for the theta method
    # The current step
    bint has_kernel
    Real opening
    Real blending_weight
    Flags active
    Real modes  # of the photons, per unit ln(y) at y = 1, for each atom in the ground state
    Real hubble
    Real speed  # these four are times `modes`: of redshifting,
    Real storage  # the weight of the new photons in their rate of change,
    Real absorbers  # the density of H I,
    Real thomson  # and the rate of Thomson scattering times its variance
    const Real* emitters  # [levels]: the departures that the field was solved for
    Real common
    LineState* states
    Broad* broad  # one for each of `shapes`
    Past past
    Pack* departure  # the source, and then the first solution of transfer.pxd
    Pack* response  # the total opacity, and then the second
    Pack* scattering  # coherent scatterings per cell, over the Boltzmann factor
    Pack* near_links  # see stencils.pxd for these three
    Pack* far_links  # in the memory of `scattering`, since the cache has room for few arrays
    Pack* tilt
    Pack* band
    Pack* wide_band  # this and the next two are for the Thomson kernel
    Pack* opacity
    Pack* work
    Pair* scratch


cdef inline void select_field_rates(Field* field, const Place* place) noexcept nogil:
    cdef Stencil stencil = stencil_at(place, field.first_node, field.last_node - field.first_node)
    field.escaping, field.corrected = row_at(&field.escaping_table, &stencil), row_at(&field.corrected_table, &stencil)
    field.resonant = row_at(&field.resonant_table, &stencil)
    prefetch_after(&field.escaping_table, field.escaping)
    prefetch_after(&field.corrected_table, field.corrected)
    prefetch_after(&field.resonant_table, field.resonant)


cdef inline Pack* photons_on(const Field* field, Py_ssize_t step) noexcept nogil:
    """Counted from the field's own start."""
    return field.photons + step % field.steps_kept * field.packs


cdef inline Real excess(const Field* field, Py_ssize_t level) noexcept nogil:
    """Of a level's departure over the common one."""
    return field.emitters[level] - field.common
