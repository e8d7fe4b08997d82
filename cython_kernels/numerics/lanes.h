/* The numbers of one cosmology, or with BATCH those of WIDTH cosmologies. lanes.pxd says what each name means. */
#pragma once

#include "packs.h"

#if defined(BATCH) && WIDTH > 1

#define LANES WIDTH
typedef double Real __attribute__((vector_size(8 * WIDTH))); /* a Pack that is aligned */
typedef double Shared;
typedef uint64_t Flags __attribute__((vector_size(8 * WIDTH)));

#define real(x) spread(x)
#define flags(truth) ((Flags){0} - (uint64_t)(truth))
#define less(a, b) ((Flags)(real(a) < real(b)))
#define differ(a, b) ((Flags)(real(a) != real(b)))
#define where(first, a, b) pack_select(first, real(a), real(b))
#define pack_where where
#define total(x) (x)
#define real_sqrt root
#define real_log logarithm
#define real_inverse inverse
#define REAL(name) pack_##name

static inline int any_of(Flags given)
{
#if WIDTH == 8
    return _mm512_movepi64_mask((__m512i)given) != 0;
#else
    uint64_t found = 0;
    for (int k = 0; k < LANES; k++)
        found |= given[k];
    return found != 0;
#endif
}

#else

#define LANES 1
typedef double Real;
typedef Pack Shared;
typedef int64_t Flags;

#define real(x) ((double)(x))
#define flags(truth) (-(Flags)(truth))
#define less(a, b) flags((a) < (b))
#define differ(a, b) flags((a) != (b))
#define where(first, a, b) ((first) ? real(a) : real(b))
#define pack_where(first, a, b) ((first) ? (a) : (b))
#define any_of(given) ((given) != 0)
#define total(x) pack_sum(x)
#define real_sqrt sqrt
#define real_log log
#define real_inverse(x) (1 / (x))
#define REAL(name) plain_##name

#endif

#define NODES (WIDTH / LANES)

#define EIGHT(x) x, x, x, x, x, x, x, x
static const double STEP[] = {EIGHT(0), EIGHT(0), EIGHT(1), EIGHT(1), EIGHT(1)};
#define from_node(first) (*(const Shared *)(STEP + 16 - (first)))
#if LANES > 1
#define from_lane(first) differ(*(const Pack *)(STEP + 16 - (first)), 0)
#else
#define from_lane(first) flags((first) <= 0)
#endif

static inline Real real_min(Real a, Real b) { return where(less(b, a), b, a); }
static inline Real real_max(Real a, Real b) { return where(less(a, b), b, a); }
#define lesser(a, b) real_min(real(a), real(b))
#define greater(a, b) real_max(real(a), real(b))
static inline Real real_fabs(Real x) { return greater(x, -x); }
static inline Real real_exp(Real x) { return REAL(exp)(lesser(greater(x, -700), 700)); }
static inline Real real_expm1(Real x) { return REAL(expm1)(lesser(greater(x, -700), 700)); }

#if LANES == 1 && WIDTH > 1

typedef double Pair __attribute__((vector_size(16)));
static inline Pair pair(Real top, Real bottom) { return (Pair){top, bottom}; }
static inline Real side_of(Pair x, int side) { return x[side]; }
static inline Pair pair_product(Pair a, Pair b) { return a * b; }
static inline Pair pair_inverse(Pair x) { return 1 / x; }
static inline Pair minus_product(Pair x, Pair a, Pair b) { return x - a * b; }

#else

typedef struct { Real top, bottom; } Pair;
static inline Pair pair(Real top, Real bottom) { return (Pair){top, bottom}; }
static inline Real side_of(Pair x, int side) { return side ? x.bottom : x.top; }
static inline Pair pair_product(Pair a, Pair b) { return pair(a.top * b.top, a.bottom * b.bottom); }
static inline Pair pair_inverse(Pair x) { return pair(real_inverse(x.top), real_inverse(x.bottom)); }
static inline Pair minus_product(Pair x, Pair a, Pair b)
{
    return pair(x.top - a.top * b.top, x.bottom - a.bottom * b.bottom);
}

#endif
