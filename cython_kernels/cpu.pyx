"""What the processor that we are running on can do, and what the user allows."""

from libc.stdlib cimport getenv


cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define CPU_HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define CPU_HAS(feature) 0
    #endif
    #define CPU_HAS_AVX2 (CPU_HAS("avx2") && CPU_HAS("fma"))
    #define CPU_HAS_AVX512 (CPU_HAS_AVX2 && CPU_HAS("avx512f") && CPU_HAS("avx512dq") && CPU_HAS("avx512vl"))
    """
    const bint CPU_HAS_AVX2
    const bint CPU_HAS_AVX512


def instruction_sets():
    """Of those that the integration is built for, widest first."""
    return ["avx512"] * CPU_HAS_AVX512 + ["avx2"] * CPU_HAS_AVX2


def forced_build():
    """It is asked on every solve, and os.environ takes ten times as long."""
    cdef const char* name = getenv("COSMOREC_PLUGIN_KERNELS")
    return name.decode("utf-8", "replace") if name else None
