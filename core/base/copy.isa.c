/* With a constant stride, the compiler turns these loops into vector shuffles. */
#include "base/copy.h"

static inline void pick_by(double *restrict to, const double *restrict from, ptrdiff_t stride,
                           ptrdiff_t count) {
#pragma omp simd
  for (ptrdiff_t n = 0; n < count; ++n) to[n] = from[n * stride];
}

static void pick(double *to, const double *from, ptrdiff_t stride, ptrdiff_t count) {
  if (stride == 2)
    pick_by(to, from, 2, count);
  else if (stride == 3)
    pick_by(to, from, 3, count);
  else
    pick_by(to, from, stride, count);
}

static inline void weave_by(double *restrict to, const double *const *from, int rows,
                            ptrdiff_t count) {
  const double *first = from[0], *second = from[rows / 2], *last = from[rows - 1];
#pragma omp simd
  for (ptrdiff_t n = 0; n < count; ++n) {
    to[n * rows] = first[n];
    if (rows > 1) to[n * rows + 1] = second[n];
    if (rows > 2) to[n * rows + 2] = last[n];
  }
}

static void weave(double *to, const double *const *from, int rows, ptrdiff_t count) {
  if (rows == 1)
    weave_by(to, from, 1, count);
  else if (rows == 2)
    weave_by(to, from, 2, count);
  else
    weave_by(to, from, 3, count);
}

const cas_copies CAS_JOIN(cas_copies, CAS_ISA) = {pick, weave};
