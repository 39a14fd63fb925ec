/* The cascaded collision of the fluid between its two half forces.
 *
 * Strang: the force step holds the central moments still, so the three operators together take
 * central moments about j / rho, relax them, and transform back about (j + F) / rho.
 * Published: the paper's algorithm, which adds the change under collision and F e / sum e^2. */
#include "collision/transform.h"

/* A cell's state as kernels.h describes it. */
typedef struct analysis {
  cube moments;
  vec inverse_density;
} analysis;

CAS_INLINE bool is_carried(int q, cas_scheme scheme, int m) {
  return has_moment(q, m) && (scheme == CAS_ALL_ORDERS || order_of(m) <= 2);
}

CAS_INLINE analysis analyse(int q, const place *at) {
  const cube raw = raw_moments(q, at);
  const vec excess = raw.at[0];
  analysis a = {raw, (real)1 / ((real)1 + excess)};
  vec u[3], back[3];
  EACH (axis, 3) {
    u[axis] = raw.at[cas_place(axis)] * a.inverse_density;
    back[axis] = -u[axis];
  }
  shift(q, &a.moments, back, false, 1);
  EACH (axis, 3) {
    a.moments.at[cas_place(axis)] = u[axis];
    /* Second order has a short form, which needs none of the shift. */
    EACH (other, axis + 1) {
      const int m = cas_place(axis) + cas_place(other);
      a.moments.at[m] = raw.at[m] - raw.at[cas_place(axis)] * u[other];
    }
  }
  EACH (m, CAS_HEADINGS)
    if (m > 0) a.moments.at[m] -= (real)at_rest(m) * excess;
  return a;
}

CAS_INLINE void store_analysis(int q, cas_scheme scheme, const place *at, void *moments) {
  const analysis a = analyse(q, at);
  EACH (m, CAS_HEADINGS) {
    if (is_carried(q, scheme, m)) store(moment_array(moments, m), at->x, a.moments.at[m]);
  }
  store(moment_array(moments, CAS_INVERSE_DENSITY), at->x, a.inverse_density);
}

CAS_INLINE analysis load_analysis(int q, cas_scheme scheme, const place *at, void *moments) {
  analysis a;
  EACH (m, CAS_HEADINGS) {
    a.moments.at[m] = is_carried(q, scheme, m) ? load(moment_array(moments, m), at->x) : splat(0);
  }
  a.inverse_density = load(moment_array(moments, CAS_INVERSE_DENSITY), at->x);
  return a;
}

/* What the collision keeps of the departures from equilibrium, halved. */
CAS_INLINE cube relax(int q, cas_scheme scheme, const cube *departure, const void *const *terms,
                      ptrdiff_t x) {
  const int dimensions = cas_dimensions(q);
  const vec shear = load(terms[CAS_KEEP_SHEAR], x);
  vec trace = splat(0);
  EACH (axis, dimensions) trace += departure->at[2 * cas_place(axis)];
  const vec bulk = (load(terms[CAS_KEEP_BULK], x) - shear) * (real)(0.5 / dimensions) * trace;

  cube kept;
  EACH (m, CAS_HEADINGS) {
    kept.at[m] = splat(0);
    if (order_of(m) < 2 || !is_carried(q, scheme, m)) continue;
    const int rate = order_of(m) == 2  ? CAS_KEEP_SHEAR
                     : order_of(m) % 2 ? CAS_KEEP_ODD
                                       : CAS_KEEP_EVEN;
    kept.at[m] = load(terms[rate], x) * (real)halving(m) * departure->at[m];
    if (order_of(m) == 2 && cas_axes_used(m) == 1) kept.at[m] += bulk;
  }
  return kept;
}

CAS_INLINE void strang(int q, cas_scheme scheme, const place *at, analysis a, void *moments,
                       const cas_drive *drive) {
  const vec mobility = a.inverse_density * (real)drive->dose.added;
  vec u[3] = {0};
  EACH (axis, cas_dimensions(q)) {
    const vec start = a.moments.at[cas_place(axis)];
    u[axis] = start + load(drive->terms[CAS_PUSH_X + axis], at->x) * mobility;
  }
  if (drive->carries)
    EACH (axis, cas_dimensions(q)) {
      store(moment_array(moments, CAS_CARRIER + axis), at->x,
            (a.moments.at[cas_place(axis)] + u[axis]) * (real)0.5);
    }
  cube c = relax(q, scheme, &a.moments, drive->terms, at->x);
  EACH (m, CAS_HEADINGS) {
    if (has_moment(q, m)) c.at[m] += (real)(at_rest(m) * halving(m)) * a.moments.at[0];
  }
  put_populations(q, at, &c, u);
}

CAS_INLINE void published(int q, const place *at, void *moments, const cas_drive *drive) {
  const int dimensions = cas_dimensions(q);
  const double norm = q == 9 ? 6 : 10, corners = q == 9 ? 4 : 8; /* sums of ex^2 and ex^2 ey^2 */
  cube c = raw_moments(q, at);
  const vec excess = c.at[0], density = (real)1 + excess;
  vec force[3] = {0}, u[3] = {0}, back[3] = {0};

  /* The collision sees the force in the first moments alone. */
  EACH (axis, dimensions) {
    force[axis] = load(drive->terms[CAS_PUSH_X + axis], at->x);
    c.at[cas_place(axis)] += force[axis] * (real)(drive->dose.before - drive->dose.present);
    EACH (other, dimensions)
      if (other != axis) {
        c.at[cas_place(axis) + 2 * cas_place(other)] -=
            force[axis] * (real)(drive->dose.present * corners / norm);
      }
    u[axis] = c.at[cas_place(axis)] / density;
    back[axis] = -u[axis];
    store(moment_array(moments, CAS_CARRIER + axis), at->x, u[axis]);
  }
  shift(q, &c, back, false, 1);
  EACH (m, CAS_HEADINGS) c.at[m] -= (real)at_rest(m) * excess;

  const cube kept = relax(q, CAS_ALL_ORDERS, &c, drive->terms, at->x);
  cube change;
  EACH (m, CAS_HEADINGS) {
    change.at[m] =
        has_moment(q, m) && order_of(m) >= 2 ? kept.at[m] - (real)halving(m) * c.at[m] : splat(0);
  }
  /* On D3Q15, xxyy relaxes toward the relaxed xx yy / rho, not toward rho / 9. */
  if (q == 15)
    EACH (axis, 3) {
      const int xx = 2 * cas_place(axis), yy = 2 * cas_place((axis + 1) % 3);
      const vec beyond =
          (kept.at[xx] + kept.at[yy]) * (real)(1. / 6) + kept.at[xx] * kept.at[yy] / density;
      change.at[xx + yy] += ((real)1 - load(drive->terms[CAS_KEEP_EVEN], at->x)) * beyond;
    }
  shift(q, &change, u, true, 0);
  spread(q, &change, drive->third);

  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(q, h)) {
      vec push = splat(0);
      EACH (axis, dimensions) push += (real)cas_step_along(h, axis) * force[axis];
      change.at[h] += get(at, h) + push * (real)(drive->dose.added / norm);
    }
  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(q, h)) put(at, h, change.at[h]);
}

/* The traceless part is a sum of squares, so that rounding never makes it negative. */
CAS_INLINE void store_invariants(int dimensions, const place *at, void *moments) {
  vec trace = splat(0), shearing = splat(0);
  EACH (a, dimensions) {
    const vec aa = load(moment_array(moments, 2 * cas_place(a)), at->x);
    trace += aa;
    EACH (b, a) {
      const vec stretch = aa - load(moment_array(moments, 2 * cas_place(b)), at->x);
      const vec ab = load(moment_array(moments, cas_place(a) + cas_place(b)), at->x);
      shearing += stretch * stretch + (real)(2 * dimensions) * ab * ab;
    }
  }
  const vec inverse = load(moment_array(moments, CAS_INVERSE_DENSITY), at->x);
  const vec scale = inverse * inverse * (real)(1. / dimensions);
  store(moment_array(moments, CAS_TRACE), at->x, trace);
  store(moment_array(moments, CAS_SHEARING), at->x, shearing * scale);
  store(moment_array(moments, CAS_SWELLING), at->x, trace * trace * scale);
}

#define INVARIANTS(dimensions)                                                                     \
  static void invariants_##dimensions(const cas_cells *cells, void *moments) {                     \
    EACH_VECTOR(cells, false, store_invariants(dimensions, &at, moments))                          \
  }
#define STRANG(name, q, scheme)                                                                    \
  static void analyse_##name(const cas_cells *cells, void *moments) {                              \
    EACH_VECTOR(cells, false, store_analysis(q, scheme, &at, moments))                             \
  }                                                                                                \
  static void rebuild_##name(const cas_cells *cells, void *moments, const cas_drive *given) {      \
    const cas_drive drive = *given;                                                                \
    EACH_VECTOR(cells, true,                                                                       \
                strang(q, scheme, &at, load_analysis(q, scheme, &at, moments), moments, &drive))   \
  }                                                                                                \
  static void collide_##name(const cas_cells *cells, void *moments, const cas_drive *given) {      \
    const cas_drive drive = *given;                                                                \
    EACH_VECTOR(cells, true, strang(q, scheme, &at, analyse(q, &at), moments, &drive))             \
  }
#define BOTH_ORDERS(q) STRANG(second_##q, q, CAS_SECOND_ORDER) STRANG(all_##q, q, CAS_ALL_ORDERS)
#define PUBLISHED(q)                                                                               \
  static void published_##q(const cas_cells *cells, void *moments, const cas_drive *drive) {       \
    EACH_VECTOR(cells, true, published(q, &at, moments, drive))                                    \
  }

INVARIANTS(2)
INVARIANTS(3)
BOTH_ORDERS(9)
BOTH_ORDERS(15)
BOTH_ORDERS(19)
BOTH_ORDERS(27)
PUBLISHED(9)
PUBLISHED(15)

#define STRANG_ROW(name, d)                                                                        \
  { analyse_##name, invariants_##d, rebuild_##name, collide_##name }
#define STRANG_ROWS(q, d) STRANG_ROW(second_##q, d), STRANG_ROW(all_##q, d)
#define PUBLISHED_ROW(q, d)                                                                        \
  { analyse_second_##q, invariants_##d, published_##q, published_##q }

const cas_kernels KERNEL_NAME(cas_flow_kernels)[4][CAS_SCHEMES] = {
    {STRANG_ROWS(9, 2), PUBLISHED_ROW(9, 2)},
    {STRANG_ROWS(15, 3), PUBLISHED_ROW(15, 3)},
    {STRANG_ROWS(19, 3)},
    {STRANG_ROWS(27, 3)},
};
