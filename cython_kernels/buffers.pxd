"""Pointers into arrays, and working memory. Typed memoryviews would do, but triple the time to compile a module."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.stdlib cimport free
from libc.string cimport memset, strcmp
from posix.stdlib cimport posix_memalign

from numerics.stencils cimport GHOSTS


cdef inline void* records(array, Py_ssize_t size, Py_ssize_t least, const char* format) except? NULL:
    """The data of a contiguous array that the caller keeps alive; NULL if it is empty."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | (PyBUF_FORMAT if format else 0))
    cdef bint fits = view.itemsize == size and view.len >= size * least and not (format and strcmp(view.format, format))
    cdef void* data = view.buf if view.len else NULL
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"a kernel needs {least} items of {size} bytes, and was given {array.shape} of {array.dtype}")
    return data


cdef inline double* values(array, Py_ssize_t least) except? NULL:
    return <double*>records(array, sizeof(double), least, b"d")


cdef inline void free_block(object capsule) noexcept:
    free(PyCapsule_GetPointer(capsule, NULL))


cdef inline double* zeros(list owner, Py_ssize_t count) except NULL:
    """Aligned for vector loads, and alive as long as `owner`. It has no slack, so a sanitizer sees any overrun."""
    cdef void* block
    if posix_memalign(&block, 32, max(1, count * sizeof(double))):
        raise MemoryError
    owner.append(PyCapsule_New(block, NULL, free_block))
    return <double*>memset(block, 0, count * sizeof(double))


cdef inline double* ghosted_zeros(list owner, Py_ssize_t count) except NULL:
    """For a stencil to read beyond the ends."""
    return zeros(owner, count + 2 * GHOSTS) + GHOSTS
