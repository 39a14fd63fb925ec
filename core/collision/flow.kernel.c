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

CAS_INLINE void store_analysis(int q, const place *at, void *moments) {
  const analysis a = analyse(q, at);
  EACH (m, CAS_HEADINGS) {
    if (is_carried(q, CAS_SECOND_ORDER, m)) store(moment_array(moments, m), at->x, a.moments.at[m]);
  }
  store(moment_array(moments, CAS_INVERSE_DENSITY), at->x, a.inverse_density);
}

CAS_INLINE analysis load_analysis(int q, const place *at, void *moments) {
  analysis a;
  EACH (m, CAS_HEADINGS) {
    a.moments.at[m] =
        is_carried(q, CAS_SECOND_ORDER, m) ? load(moment_array(moments, m), at->x) : splat(0);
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

#define COLLIDE(name, body)                                                                        \
  static void name(const cas_cells *cells, void *moments, const cas_drive *given) {                \
    const cas_drive drive = *given;                                                                \
    EACH_VECTOR(cells, true, body)                                                                 \
  }
#define LATTICE(q)                                                                                 \
  static void analyse_##q(const cas_cells *cells, void *moments) {                                 \
    EACH_VECTOR(cells, false, store_analysis(q, &at, moments))                                     \
  }                                                                                                \
  static void invariants_##q(const cas_cells *cells, void *moments){EACH_VECTOR(                   \
      cells, false,                                                                                \
      store_invariants(cas_dimensions(q), &at,                                                     \
                       moments))} COLLIDE(second_##q,                                              \
                                          strang(q, CAS_SECOND_ORDER, &at,                         \
                                                 load_analysis(q, &at, moments), moments, &drive)) \
      COLLIDE(all_##q, strang(q, CAS_ALL_ORDERS, &at, analyse(q, &at), moments, &drive))

LATTICE(9)
LATTICE(15)
LATTICE(19)
LATTICE(27)
COLLIDE(published_9, published(9, &at, moments, &drive))
COLLIDE(published_15, published(15, &at, moments, &drive))

const cas_kernels KERNEL_NAME(cas_flow_kernels)[] = {
    {analyse_9, invariants_9, {second_9, all_9, published_9}},
    {analyse_15, invariants_15, {second_15, all_15, published_15}},
    {analyse_19, invariants_19, {second_19, all_19}},
    {analyse_27, invariants_27, {second_27, all_27}},
};
