"""Working memory that is taken piece by piece, and freed all at once. It needs no GIL."""

from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

cdef extern from * nogil:
    """
    #ifdef __SANITIZE_ADDRESS__  /* it is told what lies between the pieces, so that it sees any overrun */
    #include <sanitizer/asan_interface.h>
    #define GAP 64
    #else
    #define GAP 0
    #define ASAN_POISON_MEMORY_REGION(start, size)
    #define ASAN_UNPOISON_MEMORY_REGION(start, size)
    #endif
    """
    const size_t GAP
    void forbid "ASAN_POISON_MEMORY_REGION" (void* start, size_t size) noexcept
    void allow "ASAN_UNPOISON_MEMORY_REGION" (void* start, size_t size) noexcept

cdef enum:  # in bytes
    BLOCK = 100000
    ALIGNMENT = 64


cdef struct Arena:  # starts as zeros
    void** block  # the newest; each begins with the address of the one before
    uintptr_t start  # of the room that is left in it
    uintptr_t stop
    bint exhausted


cdef inline uintptr_t aligned(uintptr_t address) noexcept nogil:
    return (address + ALIGNMENT - 1) & ~(<uintptr_t>ALIGNMENT - 1)


cdef inline void* reserve(Arena* arena, size_t size) noexcept nogil:
    """Bytes that are not cleared. If there are none, this gives NULL and sets `exhausted`."""
    cdef size_t room = max(size, <size_t>BLOCK) + ALIGNMENT
    cdef void** block
    if arena.start + size > arena.stop or arena.block == NULL:
        block = <void**>malloc(room)
        if block == NULL:
            arena.exhausted = True
            return NULL
        block[0] = arena.block
        forbid(block + 1, room - sizeof(void*))
        arena.block, arena.start, arena.stop = block, aligned(<uintptr_t>(block + 1)), <uintptr_t>block + room
    cdef void* piece = <void*>arena.start
    arena.start = aligned(arena.start + size + GAP)
    allow(piece, size)
    return piece


cdef inline double* doubles(Arena* arena, Py_ssize_t count) noexcept nogil:
    return <double*>reserve(arena, count * sizeof(double))


cdef inline double* zeros(Arena* arena, Py_ssize_t count) noexcept nogil:
    cdef double* piece = doubles(arena, count)
    return <double*>memset(piece, 0, count * sizeof(double)) if piece else NULL


cdef inline void release(Arena* arena) noexcept nogil:
    cdef void** block
    while arena.block:
        block, arena.block = arena.block, <void**>arena.block[0]
        free(block)
