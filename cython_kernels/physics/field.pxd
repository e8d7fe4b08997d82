"""The photon field around an atom's lines to the ground state.

Frequencies y are in units of the atom's nu_0. The grid is uniform in a coordinate s, with cells of width d ln(y)/ds.
The unknown is the departure of the radiation from the blackbody, in the units of the levels' departures:

    f = X_ground exp(-E_0/kT) (n - n_planck)/n_planck.

A channel with profile kappa then emits kappa (D - f) photons, net. This holds the thermodynamic factor of
eq:Line_em_ab_k: it is the ratio of n_planck at the line centre to n_planck at y.
"""

from numerics.banded cimport Band
from numerics.interpolation cimport Place, Stencil, Table, row_at, stencil_at


cdef struct Line:
    Py_ssize_t level
    Py_ssize_t start  # the nodes on which the profile differs from its 1/(y - y_k)^2 wing
    Py_ssize_t stop
    double least_width  # a core narrower than this would fall between the nodes
    double wing_inside  # the wing's area on the grid,
    double wing_outside  # and below its red end


cdef struct Channel:
    # A two-photon decay or Raman process of one ns or nd level.
    Py_ssize_t level
    Py_ssize_t start
    Py_ssize_t stop
    Py_ssize_t stimulated
    Py_ssize_t is_decay


cdef struct LineState:
    double incoherent  # the conductance of true emission and absorption
    double damping  # Gamma/(4 pi^2): the profile's far wing is damping/(y - y_k)^2
    double* core  # the profile less that wing, from Line.start on


cdef struct Field:
    Py_ssize_t size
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
    double theta  # 0 unless the theta method is in use
    const Line* lines
    const Channel* channels
    const double* voigt
    # [size]
    const double* frequency
    const double* cell  # d ln(y)/ds
    const double* inverse_cell
    const double* cube  # y^3
    const double* absorption  # c sigma of H I times the cell; NULL if there is none
    const double* wing  # [line_count, size]: the cell's dy/(y - y_k)^2, softened at the centre
    const double* spectrum  # [channel_count, size]: the vacuum profile times dy, softened in the same way
    Table escaping_table, corrected_table, resonant_table
    # For the temperature of the moment
    const double* escaping  # [channel_count]: the conductance of emission below the grid
    const double* corrected  # [line_count]: the share of each line's rate that the atom takes from the field
    const double* resonant  # [line_count, channel_count]: the conductance between a line's and a channel's level
    # The solution
    Py_ssize_t steps_done
    Py_ssize_t started_at
    double* photons  # [steps, size]: excess photons per nucleus and unit ln(y)
    double* growth  # the last step's d(photons)/d ln a, for the theta method
    # The current step
    const double* emitters  # [levels]: the departures that the field was solved for
    LineState* states
    double* profiles  # [channel_count, size]
    double* past  # what earlier steps add to d(photons)/d ln a
    double* wien  # exp(-h (nu - nu_0)/kT)
    double* capacity  # photons/f
    double* departure  # the source, and then f
    double* response  # the total opacity, and then the change of f when every emitter's departure rises by 1
    double* scattering  # coherent scatterings per cell, over the Boltzmann factor
    double* work[6]
    double* scratch
    Band band
    Band wide_band


cdef inline void select_field_rates(Field* field, const Place* place) noexcept nogil:
    cdef Stencil stencil = stencil_at(place, field.first_node, field.last_node - field.first_node)
    field.escaping, field.corrected = row_at(&field.escaping_table, &stencil), row_at(&field.corrected_table, &stencil)
    field.resonant = row_at(&field.resonant_table, &stencil)
