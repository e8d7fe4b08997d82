"""Pointers into arrays. Typed memoryviews would do, but double the time to compile a module."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport strcmp

from numerics.piecewise cimport Cubic
from numerics.spline_fit cimport fit_spline


cdef inline bint has_format(const Py_buffer* view, const char* format) noexcept:
    """NumPy may spell out the processor's own byte order, as for an array from ctypes."""
    cdef int one = 1
    cdef char native = b"<" if (<char*>&one)[0] else b">"
    return not strcmp(view.format + (view.format[0] == native), format) and <size_t>view.buf % view.itemsize == 0


cdef inline void* records(array, Py_ssize_t size, Py_ssize_t least, const char* format) except? NULL:
    """The data of a contiguous array that the caller keeps alive; NULL if it is empty."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | (PyBUF_FORMAT if format else 0))
    cdef bint fits = view.itemsize == size and view.len >= size * least and (not format or has_format(&view, format))
    cdef void* data = view.buf if view.len else NULL
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"a kernel needs {least} items of {size} bytes, and was given {array.shape} of {array.dtype}")
    return data


cdef inline double* values(array, Py_ssize_t least) except? NULL:
    return <double*>records(array, sizeof(double), least, b"d")


cdef inline double* room(array, Py_ssize_t least) except? NULL:
    """The same for an array that a kernel has made, which is spared the slow test of its type."""
    return <double*>records(array, sizeof(double), least, NULL)


cdef inline const double* column(array, Py_ssize_t* stride) except? NULL:
    """The data of a one-dimensional array of doubles with any stride."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES | PyBUF_FORMAT)
    cdef bint fits = view.ndim == 1 and has_format(&view, b"d") and view.strides[0] % <int>sizeof(double) == 0
    cdef const double* data = <const double*>view.buf
    stride[0] = view.strides[0] // <int>sizeof(double) if fits else 0
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"a kernel needs a column of doubles, and was given {array.shape} of {array.dtype}")
    return data


cdef inline Cubic fitted_cubic(x, y, coefficients) except *:
    """Fill `coefficients` with the spline through the points. The result points into it, and into x."""
    cdef Py_ssize_t stride, pieces = len(x) - 1
    if pieces < 3 or len(y) != len(x):
        raise ValueError(f"a spline needs one value for each of at least four knots, not {len(y)} for {len(x)}")
    cdef double* out = room(coefficients, 4 * pieces)
    cdef const double* knots = values(x, pieces + 1)
    cdef const double* given = column(y, &stride)
    fit_spline(pieces, knots, given, stride, out)
    return Cubic(pieces, knots, out)
