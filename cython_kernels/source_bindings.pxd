"""What bindings.pxd does, for the SourceSet of cosmorec_plugin/_engine/callbacks.py."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer

from buffers cimport room, values
from numerics.lanes cimport Real, lanes, less, where
from physics.gas cimport deposition as splits
from physics.gas.deposition cimport CHANNELS, Deposition, ShareTable, Split
from physics.gas.source_list cimport COUPLED, KNOWN, MAX_SOURCES, SCANNED, Fault, Source, SourceList
from physics.gas.sources cimport Sources
from physics.gas.state cimport Gas
from sources.interface cimport GAS_FIELDS, MAX_VARIABLES, POWERS, Function


cdef inline Split split_of(name) except *:
    if name == "default":
        return splits.CHEN_KAMIONKOWSKI
    return {
        "class": splits.AS_CLASS,
        "chluba2010": splits.CHLUBA,
        "cosmorec2": splits.AS_COSMOREC_2,
        "cosmorec3": splits.AS_COSMOREC_3,
        "table": splits.TABULATED,
    }[name]


cdef inline int bind_deposition(Deposition* deposition, given, int lane) except -1:
    cdef ShareTable* table = &deposition.tables[lane]
    deposition.split = split_of(given.name)
    if deposition.split == splits.TABULATED:
        table.redshifts, table.fractions = len(given.ln_one_plus_z), len(given.ln_xe)
        table.ln_one_plus_z, table.ln_xe = values(given.ln_one_plus_z, 2), values(given.ln_xe, 2)
        table.shares = values(given.shares, table.redshifts * table.fractions * CHANNELS)
    return 0


cdef inline int bind_source(Source* source, callback) except -1:
    capsule, parameters, source.variables, reads_gas, is_smooth, call = callback
    source.function = <Function>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    source.data = PyCapsule_GetContext(capsule) if call is None else <void*>call
    source.parameters = room(parameters, 0)
    source.kind = (COUPLED if reads_gas else KNOWN) | (0 if is_smooth else SCANNED)
    return 0


cdef inline int bind_list(SourceList* sources, given) except -1:
    """Returns the kinds of source that it has."""
    cdef Source* source
    cdef int kinds = 0
    sources.temperature_today, sources.density_today = given.temperature_today, given.density_today
    sources.dark_matter_today, sources.gas.overdensity = given.dark_matter_today, given.overdensity
    if len(given.callbacks) > MAX_SOURCES:
        raise ValueError("there are too many sources")
    for callback in given.callbacks:
        source = &sources.each[sources.count]
        bind_source(source, callback)
        source.first_variable, kinds = sources.variable_count, kinds | source.kind
        sources.count, sources.variable_count = sources.count + 1, sources.variable_count + source.variables
    if sources.variable_count > MAX_VARIABLES:
        raise ValueError("there are too many variables")
    return kinds


cdef inline int bind_sources(Sources* sources, Gas* gas, given, starts, int lane) except -1:
    cdef Real keeps = where(gas.keeps_helium, 1, 0)
    cdef int k
    if given is None:
        lanes(&sources.density_today)[lane] = 1
        return 0
    sources.kinds |= bind_list(&sources.lists[lane], given)
    sources.wanted, sources.variables.count = True, sources.lists[lane].variable_count
    lanes(&sources.density_today)[lane] = sources.lists[lane].density_today
    bind_deposition(&sources.deposition, given.split, lane)
    lanes(&keeps)[lane] = given.split.ionizes_helium
    gas.keeps_helium = less(0, keeps)
    for k in range(sources.variables.count):
        lanes(sources.variables.start + k)[lane] = starts[k]
    return 0


cdef inline object fault_of(const SourceList* sources):
    """None, or the fields of a Fault of callbacks.py."""
    cdef const Fault* fault = &sources.fault
    cdef const Source* source = &sources.each[fault.source]
    cdef int k
    if not fault.found:
        return None
    return (
        fault.source,
        fault.status,
        [(<const double*>&fault.gas)[k] for k in range(<int>GAS_FIELDS)],
        [fault.variables[source.first_variable + k] for k in range(source.variables)],
        [(<const double*>&fault.rates)[k] for k in range(POWERS + source.variables)],
    )
