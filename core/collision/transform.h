/* Between populations, raw moments and central moments, one axis at a time.
 *
 * Both live in a cube of 27 vectors (lattice/heading.h), as deviations from the fluid at rest.
 * Entries that a lattice or a scheme lacks are constant zeros, which the compiler drops.
 * On the way back a moment is held halved once for each axis it uses, which saves the halving in
 * f(+-) = (m2 +- m1) / 2. */
#ifndef CAS_COLLISION_TRANSFORM_H
#define CAS_COLLISION_TRANSFORM_H

#include "collision/vector.h"

typedef struct cube {
  vec at[CAS_HEADINGS];
} cube;

CAS_INLINE int order_of(int m) { return cas_digit(m, 0) + cas_digit(m, 1) + cas_digit(m, 2); }
CAS_INLINE double halving(int m) { return 1. / (1 << cas_axes_used(m)); }

/* D3Q15 is carried in the moments of D3Q19 and xyz; its equal moments are averaged at the end. */
CAS_INLINE bool has_moment(int q, int m) {
  return q == 15 ? cas_has_heading(19, m) || m == cas_heading(1, 1, 1) : cas_has_heading(q, m);
}

/* The moment of the unit Maxwellian at rest. */
CAS_INLINE double at_rest(int m) {
  double product = 1;
  EACH (axis, 3) product *= cas_digit(m, axis) == 0 ? 1 : cas_digit(m, axis) == 1 ? 0 : 1. / 3;
  return product;
}

/* The first entry of the nth line of the cube along an axis. */
CAS_INLINE int line_start(int n, int axis) {
  return n % cas_place(axis) + n / cas_place(axis) * 3 * cas_place(axis);
}

CAS_INLINE cube raw_moments(int q, const place *at) {
  cube c;
  EACH (h, CAS_HEADINGS) c.at[h] = cas_has_heading(q, h) ? get(at, h) : splat(0);
  EACH (axis, 3)
    EACH (n, 9) {
      vec *line = c.at + line_start(n, axis);
      const ptrdiff_t step = cas_place(axis);
      const vec forward = line[step], back = line[2 * step];
      line[step] = forward - back;
      line[2 * step] = forward + back;
      line[0] += line[2 * step];
    }
  return c;
}

/* Moves one line's frame by -u: m1 = k1 + u k0, m2 = k2 + u (k1 + m1). `rest` is what k0 lacks. */
CAS_INLINE void shift_line(int q, cube *c, int start, int axis, vec u, bool halved, double rest) {
  const int first = start + cas_place(axis), second = first + cas_place(axis);
  if (!has_moment(q, first)) return;
  const vec k1 = c->at[first];
  c->at[first] = k1 + (halved ? u * (real)0.5 : u) * (c->at[start] + (real)rest);
  if (has_moment(q, second)) c->at[second] += u * (k1 + c->at[first]);
}

/* `rest` is 1 for a state and 0 for a change of state. */
CAS_INLINE void shift(int q, cube *c, const vec u[3], bool halved, double rest) {
  EACH (axis, 3)
    EACH (n, 9) {
      const int start = line_start(n, axis);
      shift_line(q, c, start, axis, u[axis], halved,
                 rest * at_rest(start) * (halved ? halving(start) : 1));
    }
}

CAS_INLINE void spread_line(cube *c, int start, int axis) {
  vec *line = c->at + start;
  const ptrdiff_t step = cas_place(axis);
  const vec m1 = line[step], m2 = line[2 * step];
  line[0] -= (real)2 * m2;
  line[step] = m2 + m1;
  line[2 * step] = m2 - m1;
}

/* On D3Q15 only the corners feed xy, xyy = xzz, xyz and xxyy = xxzz = yyzz. The published moments
 * take the one of each that avoids the `third` axis; with -1, all are averaged. */
CAS_INLINE void spread_d3q15(cube *c, int third) {
  vec corner[8], fourth = splat(0), odd[3];
  EACH (a, 3) {
    const int next = (a + 1) % 3, last = (a + 2) % 3;
    const vec with_next = c->at[cas_place(a) + 2 * cas_place(next)];
    const vec with_last = c->at[cas_place(a) + 2 * cas_place(last)];
    const vec pair = c->at[2 * cas_place(next) + 2 * cas_place(last)];
    if (third < 0) {
      odd[a] = (with_next + with_last) * (real)0.25;
      fourth += pair;
    } else {
      /* The user's x is the axis after the third one if `third` < 3, else the one before. */
      const int z = third % 3, x = (z + 1 + third / 3) % 3;
      odd[a] = ((a == z ? next == x : last == z) ? with_next : with_last) * (real)0.5;
      fourth += a == z ? pair * (real)3 : splat(0);
    }
    corner[1 << a] = odd[a];
    corner[7 - (1 << a)] = c->at[cas_place(next) + cas_place(last)] * (real)0.5;
  }
  corner[0] = fourth * (real)(1. / 6);
  corner[7] = c->at[cas_heading(1, 1, 1)];

  c->at[0] -= (real)8 * corner[0];
  EACH (a, 3) {
    c->at[cas_place(a)] -= (real)4 * odd[a];
    c->at[2 * cas_place(a)] -= (real)4 * corner[0];
    spread_line(c, 0, a);
  }
  EACH (a, 3)
    EACH (n, 8)
      if (!(n >> a & 1)) {
        const vec even = corner[n], uneven = corner[n + (1 << a)];
        corner[n] = even + uneven;
        corner[n + (1 << a)] = even - uneven;
      }
  EACH (n, 8) c->at[cas_heading(1 - 2 * (n & 1), 1 - (n & 2), 1 - (n & 4) / 2)] = corner[n];
}

/* From halved raw moments to populations. */
CAS_INLINE void spread(int q, cube *c, int third) {
  if (q == 15) {
    spread_d3q15(c, third);
    return;
  }
  EACH (axis, 3)
    EACH (n, 9) {
      if (has_moment(q, line_start(n, axis) + cas_place(axis)))
        spread_line(c, line_start(n, axis), axis);
    }
}

/* The weight at rest, halved or not, of an entry whose axes above `axis` are populations already.
 */
CAS_INLINE double mixed_rest(int start, int axis, int dimensions) {
  double product = 1;
  EACH (a, dimensions) {
    const int digit = cas_digit(start, a);
    if (a > axis) product *= digit == 0 ? 2. / 3 : 1. / 6;
    if (a < axis) product *= digit == 0 ? 1 : digit == 1 ? 0 : 1. / 6;
  }
  return product;
}

/* Writes the populations that have the halved central moments `c` about u. A full product lattice
 * finishes a plane, then a line, at a time, so that few vectors are live at once. */
CAS_INLINE void put_populations(int q, const place *at, cube *c, const vec u[3]) {
  if (q == 15 || q == 19) {
    shift(q, c, u, true, 1);
    spread(q, c, -1);
    EACH (h, CAS_HEADINGS)
      if (cas_has_heading(q, h)) put(at, h, c->at[h]);
    return;
  }
#define FINISH_LINE(start, axis)                                                                   \
  shift_line(q, c, start, axis, u[axis], true, mixed_rest(start, axis, cas_dimensions(q)));        \
  spread_line(c, start, axis)
  if (q == 27)
    EACH (n, 9) {
      FINISH_LINE(n, 2);
    }
  EACH (z, q / 9) {
    EACH (x, 3) {
      FINISH_LINE(9 * z + x, 1);
    }
    EACH (y, 3) {
      FINISH_LINE(9 * z + 3 * y, 0);
      EACH (x, 3) put(at, 9 * z + 3 * y + x, c->at[9 * z + 3 * y + x]);
    }
  }
#undef FINISH_LINE
}

#endif
