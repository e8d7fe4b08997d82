/* Several doubles that one instruction works on. packs.pxd says what each name means.
 *
 * GCC and Clang give vectors the arithmetic operators. With any other compiler, or with PLAIN_C, a Pack is one double.
 */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#if !defined(__GNUC__) || defined(PLAIN_C)
#define WIDTH 1
#elif defined(__AVX512F__)
#define WIDTH 8
#elif defined(__AVX2__)
#define WIDTH 4
#else
#define WIDTH 2
#endif

#if WIDTH == 1
typedef double Pack;
typedef uint64_t PackBits;
#define ELEMENT(x, k) (x)
static inline Pack smaller(Pack a, Pack b) { return b < a ? b : a; }
#else
typedef double Pack __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef uint64_t PackBits __attribute__((vector_size(8 * WIDTH), aligned(8)));
#define ELEMENT(x, k) (x)[k]

static inline Pack pack_select(PackBits first, Pack a, Pack b)
{
    return (Pack)((first & (PackBits)a) | (~first & (PackBits)b));
}

static inline Pack smaller(Pack a, Pack b) { return pack_select((PackBits)(b < a), b, a); }
#endif

#define spread(x) ((x) - (Pack){0})

#ifdef __GNUC__
#define prefetch(start, offset) __builtin_prefetch((void *)((uintptr_t)(start) + 8 * (offset)))
#else
#define prefetch(start, offset)
#endif

#if WIDTH == 8 /* The divider is no wider than with AVX2, so it is faster to refine an estimate of 14 bits. */
#include <immintrin.h>

static inline double pack_sum(Pack x) { return _mm512_reduce_add_pd(x); }

static inline Pack inverse(Pack x)
{
    Pack estimate = _mm512_rcp14_pd(x), error = 1 - x * estimate;
    estimate += estimate * error;
    return estimate + estimate * (error * error);
}

static inline Pack root(Pack x)
{
    Pack reciprocal = _mm512_maskz_rsqrt14_pd(_mm512_cmp_pd_mask(x, spread(0), _CMP_NEQ_UQ), x);
    Pack estimate = x * reciprocal, error = 1 - estimate * reciprocal;
    return estimate + estimate * error * (0.5 + error * (0.375 + error * 0.3125));
}
#else
static inline double pack_sum(Pack x)
{
    double sum = ELEMENT(x, 0);
    for (int k = 1; k < WIDTH; k++)
        sum += ELEMENT(x, k);
    return sum;
}

static inline Pack inverse(Pack x) { return 1 / x; }

#if WIDTH == 4
#include <immintrin.h>
static inline Pack root(Pack x) { return _mm256_sqrt_pd(x); }
#elif WIDTH == 2 && defined(__SSE2__)
#include <emmintrin.h>
static inline Pack root(Pack x) { return _mm_sqrt_pd(x); }
#else
static inline Pack root(Pack x)
{
    for (int k = 0; k < WIDTH; k++)
        ELEMENT(x, k) = sqrt(ELEMENT(x, k));
    return x;
}
#endif
#endif

#define NUMBER Pack
#define BITS PackBits
#define NAMED(name) pack_##name
#include "exponential.h"

#define NUMBER double
#define BITS uint64_t
#define NAMED(name) plain_##name
#include "exponential.h"

/* x = 2^k m with m near 1, and ln m = 2 artanh s. An x that is not finite gives NaN. */
static inline Pack logarithm(Pack x)
{
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd, two_to_52 = 0x4330000000000000;
    PackBits bits, high, low;
    Pack k, m, series = spread(0);
    memcpy(&bits, &x, sizeof bits);
    bits += one - root_half;
    high = bits >> 52 | two_to_52, low = (bits << 12 >> 12) + root_half;
    memcpy(&k, &high, sizeof k);
    memcpy(&m, &low, sizeof m);
    Pack s = (m - 1) * inverse(m + 1);
    for (int power = 19; power > 0; power -= 2)
        series = series * (s * s) + 2.0 / power;
    return (k - (4503599627370496.0 + 1023)) * 0.6931471805599453 + s * series + 0 * x;
}
