/* The vector type of a *.kernel.c file, and the loop over a chunk's vectors. */
#ifndef CAS_COLLISION_VECTOR_H
#define CAS_COLLISION_VECTOR_H

#include "collision/kernels.h"

typedef CAS_REAL real;
typedef real vec __attribute__((vector_size(CAS_VECTOR_BYTES)));
typedef real loose_vec
    __attribute__((vector_size(CAS_VECTOR_BYTES), aligned(sizeof(real)), may_alias));
typedef __typeof__(_Generic((real)0, float : (int32_t)0, double : (int64_t)0)) real_bits;
typedef real_bits lanes __attribute__((vector_size(CAS_VECTOR_BYTES)));

enum { LANES = CAS_VECTOR_BYTES / sizeof(real) };

#define KERNEL_NAME(name) CAS_JOIN(CAS_JOIN(name, CAS_ISA), CAS_REAL)

/* A loop that is unrolled whole, so that its index is a constant. */
#define EACH(index, count) _Pragma("GCC unroll 27") for (int index = 0; index < (count); ++index)

CAS_INLINE vec splat(double number) { return (real)number - (vec){0}; }
CAS_INLINE vec load(const void *array, ptrdiff_t x) {
  return *(const loose_vec *)((const real *)array + x);
}
CAS_INLINE void store(void *array, ptrdiff_t x, vec v) { *(loose_vec *)((real *)array + x) = v; }

CAS_INLINE real *moment_array(void *moments, int moment) {
  return (real *)moments + (ptrdiff_t)moment * CAS_MOMENT_STRIDE;
}

/* One vector of a chunk. Where it is partial, only the `fluid` lanes may change. */
typedef struct place {
  lanes fluid;
  real *base;
  const ptrdiff_t *in, *out;
  ptrdiff_t x;
  bool partial;
} place;

CAS_INLINE vec get(const place *at, int heading) {
  return load((const char *)at->base + at->in[heading], 0);
}

CAS_INLINE void put(const place *at, int heading, vec v) {
  void *slot = (char *)at->base + at->out[heading];
  if (at->partial) v = (vec)(((lanes)v & at->fluid) | ((lanes)load(slot, 0) & ~at->fluid));
  store(slot, 0, v);
#ifndef AHEAD
#define AHEAD 512
#endif
#if AHEAD
  __builtin_prefetch((char *)slot + AHEAD);
#endif
}

CAS_INLINE lanes lanes_of(uint64_t bits) {
  lanes powers = {0};
  EACH (n, LANES) powers[n] = 1 << n;
  return (lanes)((powers & (int)(bits & 0xffff)) != 0);
}

/* The bit of each vector's first cell, where all or any of the vector's cells are set. */
CAS_INLINE uint64_t vectors_of(uint64_t bits, bool all) {
  for (int shift = 1; shift < LANES; shift *= 2)
    bits = all ? bits & bits >> shift : bits | bits >> shift;
  return bits & UINT64_MAX / ((1U << LANES) - 1);
}

/* Runs `body` with `at` on each vector that holds fluid: the whole ones, then the partial ones. A
 * body that writes no population needs no second copy of itself for those. */
#define EACH_VECTOR(cells, writes, body)                                                           \
  const cas_cells span = *(cells);                                                                 \
  for (ptrdiff_t word = 0; word < span.words; ++word) {                                            \
    const uint64_t bits = span.mask[word];                                                         \
    const uint64_t any = vectors_of(bits, false);                                                  \
    const uint64_t whole = (writes) ? vectors_of(bits, true) : any;                                \
    VECTORS_IN(whole, false, body)                                                                 \
    VECTORS_IN(any & ~whole, true, body)                                                           \
  }

#define VECTORS_IN(set, is_partial, body)                                                          \
  for (uint64_t left = (set); left; left &= left - 1) {                                            \
    const int first = __builtin_ctzll(left);                                                       \
    const ptrdiff_t x = word * CAS_WORD + first;                                                   \
    const place at = {                                                                             \
        lanes_of(bits >> first), (real *)span.base + x, span.in, span.out, x, is_partial};         \
    body;                                                                                          \
  }

#endif
