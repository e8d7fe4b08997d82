"""What the processor that we are running on can do."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define CPU_HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define CPU_HAS(feature) 0
    #endif
    #define CPU_HAS_AVX2 (CPU_HAS("avx2") && CPU_HAS("fma"))
    """
    const bint CPU_HAS_AVX2


def has_avx2():
    return CPU_HAS_AVX2
