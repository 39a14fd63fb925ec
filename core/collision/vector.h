/* The vector type of a *.kernel.c file, and the loop over a chunk's vectors. */
#ifndef CAS_COLLISION_VECTOR_H
#define CAS_COLLISION_VECTOR_H

#if CAS_VECTOR_BYTES == 64
#include <immintrin.h>
#endif

#include "collision/kernels.h"

typedef CAS_REAL real;
typedef real vec __attribute__((vector_size(CAS_VECTOR_BYTES)));
typedef real loose_vec
    __attribute__((vector_size(CAS_VECTOR_BYTES), aligned(sizeof(real)), may_alias));
typedef __typeof__(_Generic((real)0, float : (int32_t)0, double : (int64_t)0)) real_bits;
typedef real_bits lanes __attribute__((vector_size(CAS_VECTOR_BYTES)));

enum { LANES = CAS_VECTOR_BYTES / sizeof(real), ALL_LANES = (1 << LANES) - 1 };

#define KERNEL_NAME(name) CAS_JOIN(CAS_JOIN(name, CAS_ISA), CAS_REAL)

/* A loop that is unrolled whole, so that its index is a constant. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares the index */
#define EACH(index, count) _Pragma("GCC unroll 27") for (int index = 0; index < (count); ++index)

CAS_INLINE vec splat(double number) { return (real)number - (vec){0}; }
CAS_INLINE vec load(const void *array, ptrdiff_t x) {
  return *(const loose_vec *)((const real *)array + x);
}
CAS_INLINE void store(void *array, ptrdiff_t x, vec v) { *(loose_vec *)((real *)array + x) = v; }

CAS_INLINE real *moment_array(void *moments, int moment) {
  return (real *)moments + (ptrdiff_t)moment * CAS_MOMENT_STRIDE;
}

/* A copy of a cas_drive, which the compiler need not read again after each store. */
typedef struct held_drive {
  const void *terms[CAS_FLOW_TERMS], *carrier[3];
  cas_dose dose;
  bool carries;
  int third;
  const cas_coupling *coupling;
} held_drive;

CAS_INLINE held_drive hold(const cas_drive *given, int terms, int carriers) {
  held_drive held = {.dose = given->dose,
                     .carries = given->carries,
                     .third = given->third,
                     .coupling = given->coupling};
  EACH (n, terms) held.terms[n] = given->terms[n];
  EACH (n, carriers) held.carrier[n] = given->carrier[n];
  return held;
}

/* One vector of a chunk. A slot's address is the sum of two registers: one for the y and z of its
 * heading, and one for its x, which moves along the row. */
typedef struct place {
  char *lines[9];
  ptrdiff_t columns[3], steps[3], x, ahead;
  unsigned fluid; /* a bit for each lane */
} place;

CAS_INLINE place place_in(int q, const cas_cells *cells) {
  place at = {0};
  at.ahead = cas_dimensions(q) == 3 ? cells->ahead : CAS_AHEAD;
  EACH (digit, 3) at.steps[digit] = cells->slots[digit] - cells->slots[0];
  EACH (line, 9) {
    const int h = 3 * line + !cas_has_heading(q, 3 * line);
    if (cas_has_heading(q, h)) at.lines[line] = cells->base + (cells->slots[h] - at.steps[h % 3]);
  }
  return at;
}

/* Hides from the compiler that these are the columns it knew. It would keep each slot's address
 * from the load to the store, and run out of registers. */
CAS_INLINE place afresh(place at) {
  EACH (digit, 3) __asm__("" : "+r"(at.columns[digit]));
  return at;
}

CAS_INLINE unsigned fluid_at(const uint64_t *mask, size_t x) {
  return mask[x / CAS_WORD] >> x % CAS_WORD & ALL_LANES;
}

CAS_INLINE void move_to(place *at, const uint64_t *mask, size_t x) {
  at->x = (ptrdiff_t)x;
  at->fluid = fluid_at(mask, x);
  EACH (digit, 3) at->columns[digit] = at->steps[digit] + (ptrdiff_t)(x * sizeof(real));
  *at = afresh(*at);
}

CAS_INLINE place following(place at) {
  at.x += LANES;
  EACH (digit, 3) at.columns[digit] += sizeof(vec);
  return afresh(at);
}

CAS_INLINE char *slot_of(const place *at, int heading) {
  return at->lines[heading / 3] + at->columns[heading % 3];
}

CAS_INLINE vec get(const place *at, int heading) { return load(slot_of(at, heading), 0); }

/* A population leaves by the slot in which its opposite arrived. */
CAS_INLINE void put(const place *at, int heading, vec v) {
  char *slot = slot_of(at, cas_opposite(heading));
#if CAS_VECTOR_BYTES == 64
  if (sizeof(real) == sizeof(float))
    _mm512_mask_storeu_ps(slot, at->fluid, (__m512)v);
  else
    _mm512_mask_storeu_pd(slot, at->fluid, (__m512d)v);
#else
  store(slot, 0, v);
#endif
  __builtin_prefetch(slot + at->ahead);
}

/* Without cheap masked stores, a partly solid vector is written whole and then mended. */
CAS_INLINE bool needs_mending(const place *at) {
  return CAS_VECTOR_BYTES < 64 && __builtin_expect(at->fluid != ALL_LANES, 0);
}

CAS_INLINE void remember(int q, const place *at, volatile vec *before) {
  if (!needs_mending(at)) return;
  const place same = afresh(*at);
  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(q, h)) before[h] = get(&same, h);
}

CAS_INLINE void mend(int q, const place *at, const volatile vec *before) {
  if (!needs_mending(at)) return;
  lanes powers = {0};
  EACH (n, LANES) powers[n] = 1 << n;
  const lanes fluid = (lanes)((powers & (int)at->fluid) != 0);
  const place same = afresh(afresh(*at));
  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(q, h))
      store(slot_of(&same, h), 0,
            (vec)(((lanes)get(&same, h) & fluid) | ((lanes)before[h] & ~fluid)));
}

/* Runs `body` with `at` on each vector that holds fluid. */
#define EACH_VECTOR(q, cells, body)                                                                \
  place at = place_in(q, cells);                                                                   \
  const uint64_t *const mask = (cells)->mask;                                                      \
  for (size_t x = 0, count = (cells)->count; x < count; x += LANES)                                \
    if (fluid_at(mask, x)) {                                                                       \
      move_to(&at, mask, x);                                                                       \
      body;                                                                                        \
    }

/* The same, for a body that puts populations. */
#define UPDATE_VECTORS(q, cells, body)                                                             \
  volatile vec before[CAS_HEADINGS];                                                               \
  EACH_VECTOR(q, cells, remember(q, &at, before); body; mend(q, &at, before))

CAS_INLINE void turn_round(int q, const place *at) {
  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(q, h) && h < cas_opposite(h)) {
      const vec forward = get(at, h), back = get(at, cas_opposite(h));
      put(at, h, forward);
      put(at, cas_opposite(h), back);
    }
}

#endif
