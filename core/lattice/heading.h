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

/* The number of digit 1 along an axis. */
CAS_INLINE int cas_place(int axis) { return axis == 0 ? 1 : axis == 1 ? 3 : 9; }
CAS_INLINE int cas_digit(int heading, int axis) { return heading / cas_place(axis) % 3; }

CAS_INLINE int cas_step_along(int heading, int axis) {
  return cas_digit(heading, axis) == 2 ? -1 : cas_digit(heading, axis);
}

CAS_INLINE int cas_heading(int x, int y, int z) {
  return (x + 3) % 3 + 3 * ((y + 3) % 3) + 9 * ((z + 3) % 3);
}

CAS_INLINE int cas_opposite(int h) {
  return cas_heading(-cas_step_along(h, 0), -cas_step_along(h, 1), -cas_step_along(h, 2));
}

CAS_INLINE int cas_axes_used(int h) {
  return (cas_digit(h, 0) != 0) + (cas_digit(h, 1) != 0) + (cas_digit(h, 2) != 0);
}

/* A lattice is known by its number of velocities. */
CAS_INLINE int cas_dimensions(int q) { return q == 5 || q == 9 ? 2 : 3; }

CAS_INLINE bool cas_has_heading(int q, int heading) {
  if (cas_dimensions(q) == 2 && cas_digit(heading, 2) != 0) return false;
  const int used = cas_axes_used(heading);
  return q == 5 || q == 7 ? used <= 1 : q == 15 ? used != 2 : q == 19 ? used != 3 : true;
}

/* The weight of a heading of the lattice. */
double cas_weight(const cas_lattice *lattice, int heading);

/* The lattice that carries scalars beside a flow lattice. */
const cas_lattice *cas_scalar_lattice(const cas_lattice *flow);

#endif
