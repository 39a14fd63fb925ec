/* Headings: every lattice is a subset of the 27 steps of a 3 x 3 x 3 cube.
 *
 * A heading is x + 3 y + 9 z with the digits 0 for rest, 1 for forward and 2 for back. The same
 * number names the moment with those digits as its powers of x, y and z. With constant arguments
 * all of this folds away, which is how one kernel source serves every lattice. */
#ifndef CAS_LATTICE_HEADING_H
#define CAS_LATTICE_HEADING_H

#include "cascata.h"

#define CAS_INLINE static inline __attribute__((always_inline))

enum { CAS_HEADINGS = 27 };

/* Facts about each heading are tables, which cost a kernel's unrolled loops far less time to
 * compile than the arithmetic behind them. CAS_TABLE(F) lists F(x, y, z) over the digits. */
#define CAS_TABLE_LINE(F, y, z) F(0, y, z), F(1, y, z), F(2, y, z)
#define CAS_TABLE_PLANE(F, z)                                                                      \
  CAS_TABLE_LINE(F, 0, z), CAS_TABLE_LINE(F, 1, z), CAS_TABLE_LINE(F, 2, z)
#define CAS_TABLE(F)                                                                               \
  { CAS_TABLE_PLANE(F, 0), CAS_TABLE_PLANE(F, 1), CAS_TABLE_PLANE(F, 2) }

#define CAS_STEP_OF(digit) ((digit) == 2 ? -1 : (digit))
#define CAS_USED(x, y, z) (!!(x) + !!(y) + !!(z))
#define CAS_FACTS(x, y, z)                                                                         \
  {                                                                                                \
    {x, y, z}, {CAS_STEP_OF(x), CAS_STEP_OF(y), CAS_STEP_OF(z)}, CAS_USED(x, y, z),                \
        (3 - (x)) % 3 + (3 - (y)) % 3 * 3 + (3 - (z)) % 3 * 9,                                     \
        (!(z) && CAS_USED(x, y, z) <= 1) << 5 | (CAS_USED(x, y, z) <= 1) << 7 | !(z) << 9 |        \
            (CAS_USED(x, y, z) != 2) << 15 | (CAS_USED(x, y, z) != 3) << 19 | 1 << 27              \
  }

static const struct {
  int digits[3], steps[3], axes_used, opposite;
  int lattices; /* bit q for the lattice of q velocities */
} cas_headings[CAS_HEADINGS] = CAS_TABLE(CAS_FACTS);

static const int cas_places[3] = {1, 3, 9};

/* The number of digit 1 along an axis. */
CAS_INLINE int cas_place(int axis) { return cas_places[axis]; }
CAS_INLINE int cas_digit(int heading, int axis) { return cas_headings[heading].digits[axis]; }
CAS_INLINE int cas_step_along(int heading, int axis) { return cas_headings[heading].steps[axis]; }
CAS_INLINE int cas_opposite(int heading) { return cas_headings[heading].opposite; }
CAS_INLINE int cas_axes_used(int heading) { return cas_headings[heading].axes_used; }

CAS_INLINE int cas_heading(int x, int y, int z) {
  return (x + 3) % 3 + 3 * ((y + 3) % 3) + 9 * ((z + 3) % 3);
}

/* A lattice is known by its number of velocities. */
CAS_INLINE int cas_dimensions(int q) { return q == 5 || q == 9 ? 2 : 3; }
CAS_INLINE bool cas_has_heading(int q, int heading) {
  return cas_headings[heading].lattices >> q & 1;
}

/* The lattice that carries scalars beside a flow lattice. */
const cas_lattice *cas_scalar_lattice(const cas_lattice *flow);

#endif
