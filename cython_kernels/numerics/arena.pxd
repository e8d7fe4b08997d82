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


cdef struct Block:  # at the start of its own memory
    Block* next
    size_t room


cdef struct Arena:  # starts as zeros
    Block* block  # those in use, from the newest
    Block* spare  # those to use again, from the oldest
    uintptr_t start  # of the room that is left in the newest
    uintptr_t stop
    bint exhausted


cdef inline uintptr_t aligned(uintptr_t address) noexcept nogil:
    return (address + ALIGNMENT - 1) & ~(<uintptr_t>ALIGNMENT - 1)


cdef inline bint add_block(Arena* arena, size_t room) noexcept nogil:
    cdef Block* block = arena.spare
    if block and block.room >= room:
        arena.spare = block.next
    else:
        block = <Block*>malloc(room)
        if block == NULL:
            return False
        block.room = room
    block.next = arena.block
    arena.block = block
    forbid(block + 1, block.room - sizeof(Block))
    arena.start, arena.stop = aligned(<uintptr_t>(block + 1)), <uintptr_t>block + block.room
    return True


cdef inline void* reserve(Arena* arena, size_t size) noexcept nogil:
    """Bytes that are not cleared. If there are none, this gives NULL and sets `exhausted`."""
    if arena.start + size > arena.stop or arena.block == NULL:
        if not add_block(arena, max(size, <size_t>BLOCK) + sizeof(Block) + ALIGNMENT):
            arena.exhausted = True
            return NULL
    cdef void* piece = <void*>arena.start
    arena.start = aligned(arena.start + size + GAP)
    allow(piece, size)
    return piece


cdef inline double* doubles(Arena* arena, Py_ssize_t count) noexcept nogil:
    return <double*>reserve(arena, count * sizeof(double))


cdef inline double* zeros(Arena* arena, Py_ssize_t count) noexcept nogil:
    cdef double* piece = doubles(arena, count)
    return <double*>memset(piece, 0, count * sizeof(double)) if piece else NULL


cdef inline void reuse(Arena* arena) noexcept nogil:
    """Take back every piece, and keep the memory. In Dask's workers, `free` would return it to the system at once."""
    cdef Block* block
    while arena.block:
        block = arena.block
        arena.block = block.next
        block.next = arena.spare
        arena.spare = block


cdef inline void release(Arena* arena) noexcept nogil:
    cdef Block* block
    reuse(arena)
    while arena.spare:
        block, arena.spare = arena.spare, arena.spare.next
        free(block)
