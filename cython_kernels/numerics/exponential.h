/* exp and expm1 to 1e-13 for |x| < 700, without branches or calls. packs.h includes this once for each NUMBER. */

/* Returns the power of two that is nearest to exp(x), and sets the relative excess of exp(x) over it. */
static inline NUMBER NAMED(exp_parts)(NUMBER x, NUMBER *excess)
{
    const double rounder = 6755399441055744.0; /* 1.5 * 2^52: adding it leaves the nearest integer in the low bits */
    NUMBER power = x * 1.4426950408889634 + rounder;
    NUMBER r = x - (power - rounder) * 0.6931471805599453, r2 = r * r;
    NUMBER even = 1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * (1. / 40320 + r2 * (1. / 3628800))));
    NUMBER odd = 1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880 + r2 * (1. / 39916800))));
    *excess = r + r2 * (even + r * odd);
    BITS bits;
    memcpy(&bits, &power, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof bits);
    return power;
}

static inline NUMBER NAMED(exp)(NUMBER x)
{
    NUMBER excess, power = NAMED(exp_parts)(x, &excess);
    return power + power * excess;
}

static inline NUMBER NAMED(expm1)(NUMBER x)
{
    NUMBER excess, power = NAMED(exp_parts)(x, &excess);
    return (power - 1) + power * excess;
}

#undef NUMBER
#undef BITS
#undef NAMED
