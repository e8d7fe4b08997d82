"""Three of CAMB's type-bound procedures, through which a listener takes part as CAMB reads a parameter file.

They are compiled so that no exception, not even a signal handler's, can return to Fortran with its work undone.
"""

from contextvars import ContextVar

from libc.stdint cimport uintptr_t

listening = ContextVar("listening", default=None)

ctypedef void (*ReadString)(void*, void*, void*, const char*, void*, size_t) noexcept nogil
ctypedef void (*ReadSwitch)(void*, const char*, void*, size_t) noexcept nogil
ctypedef void (*ReadParams)(void*, void*) noexcept nogil
ctypedef void (*GlobalError)(const char*, const int*, size_t) noexcept nogil

# CAMB's own. They are written once, before the callbacks are installed.
cdef ReadString own_read_string
cdef ReadSwitch own_read_switch
cdef ReadParams own_read_params
cdef GlobalError global_error


cdef void read_string(
    void* value, void* length, void* table, const char* key, void* must_exist, size_t key_length
) noexcept with gil:
    """TIniFile's Read_String, through which every key is read."""
    listener = listening.get()
    if listener is not None and listener.error is None:
        try:
            listener.reads(<uintptr_t>table, key[:key_length])
        except BaseException as error:
            listener.error = error
    own_read_string(value, length, table, key, must_exist, key_length)


cdef void read_switch(void* table, const char* key, void* variable, size_t key_length) noexcept with gil:
    """TIniFile's Read, into a logical variable."""
    listener = listening.get()
    if listener is not None:
        listener.variables[key[:key_length]] = <uintptr_t>variable
    own_read_switch(table, key, variable, key_length)


cdef void read_params(void** model, void* table) noexcept with gil:
    """TRecfast's ReadParams."""
    cdef int code = 2  # CAMB's error_recombination
    listener = listening.get()
    if listener is not None and listener.error is None:
        try:
            if listener.replaces(<uintptr_t>model[0]):
                return
        except BaseException as error:
            listener.error = error
    if listener is not None and listener.error is not None:
        global_error(b"cosmorec_plugin", &code, 15)  # CAMB then runs nothing
    else:
        own_read_params(model, table)


def connect(list readers, uintptr_t error_reporter):
    """Learn the addresses of CAMB's own procedures. Returns those of the callbacks for its three `readers`."""
    global own_read_string, own_read_switch, own_read_params, global_error
    own_read_string, own_read_switch = <ReadString><uintptr_t>readers[0], <ReadSwitch><uintptr_t>readers[1]
    own_read_params, global_error = <ReadParams><uintptr_t>readers[2], <GlobalError>error_reporter
    return <uintptr_t>read_string, <uintptr_t>read_switch, <uintptr_t>read_params
