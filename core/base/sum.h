/* Exact sums of doubles: the result depends on neither the order nor the grouping of the terms, so
 * threads and processes may divide them in any way. */
#ifndef CAS_BASE_SUM_H
#define CAS_BASE_SUM_H

#include <stdint.h>

enum { CAS_SUM_DIGITS = 67, CAS_SUM_WORDS = CAS_SUM_DIGITS + 2 };

/* Digits of 32 bits, in two's complement with room for 2^31 terms, then the counts of terms that
 * were +inf or NaN, and -inf or NaN. Zeros are an empty sum, and sums add word by word. */
typedef struct cas_sum {
  uint64_t words[CAS_SUM_WORDS];
} cas_sum;

void cas_sum_add(cas_sum *sum, double term);
void cas_sum_merge(cas_sum *sum, const cas_sum *other);
double cas_sum_value(const cas_sum *sum);

#endif
