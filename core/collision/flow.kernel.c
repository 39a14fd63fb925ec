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

/* The first half of an analysis: its moments are still raw. */
CAS_INLINE analysis measure(int q, const place *at) {
  const cube raw = raw_moments(q, at);
  return (analysis){raw, (real)1 / ((real)1 + raw.at[0])};
}

CAS_INLINE analysis centre(int q, analysis a) {
  const cube raw = a.moments;
  const vec excess = raw.at[0];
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

CAS_INLINE analysis analyse(int q, const place *at) { return centre(q, measure(q, at)); }

typedef struct invariants {
  vec trace, shearing, swelling;
} invariants;

/* The traceless part is a sum of squares, so that rounding never makes it negative. */
CAS_INLINE invariants invariants_of(int dimensions, const analysis *of) {
  const vec *k = of->moments.at;
  vec trace = splat(0), stretching = splat(0), shearing = splat(0);
  EACH (a, dimensions) {
    trace += k[2 * cas_place(a)];
    EACH (b, a) {
      const vec stretch = k[2 * cas_place(a)] - k[2 * cas_place(b)];
      stretching += stretch * stretch;
      shearing += k[cas_place(a) + cas_place(b)] * k[cas_place(a) + cas_place(b)];
    }
  }
  const vec scale = of->inverse_density * of->inverse_density * (real)(1. / dimensions);
  return (invariants){trace, (stretching + (real)(2 * dimensions) * shearing) * scale,
                      trace * trace * scale};
}

CAS_INLINE void store_analysis(int q, const place *at, void *moments, bool strain) {
  const analysis a = analyse(q, at);
  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(q, h)) __builtin_prefetch(slot_of(at, h) + at->ahead);
  EACH (m, CAS_HEADINGS) {
    if (is_carried(q, CAS_SECOND_ORDER, m)) store(moment_array(moments, m), at->x, a.moments.at[m]);
  }
  store(moment_array(moments, CAS_INVERSE_DENSITY), at->x, a.inverse_density);
  if (!strain) return;
  const invariants of_stress = invariants_of(cas_dimensions(q), &a);
  store(moment_array(moments, CAS_TRACE), at->x, of_stress.trace);
  store(moment_array(moments, CAS_SHEARING), at->x, of_stress.shearing);
  store(moment_array(moments, CAS_SWELLING), at->x, of_stress.swelling);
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

/* What the collision keeps of a departure from equilibrium, halved, and of their trace. */
typedef struct shares {
  vec of[CAS_HEADINGS], trace;
} shares;

CAS_INLINE shares shares_at(int q, const held_drive *drive, ptrdiff_t x) {
  const vec shear = load(drive->terms[CAS_KEEP_SHEAR], x);
  const vec odd = load(drive->terms[CAS_KEEP_ODD], x), even = load(drive->terms[CAS_KEEP_EVEN], x);
  shares kept;
  EACH (m, CAS_HEADINGS)
    kept.of[m] = (order_of(m) == 2 ? shear : order_of(m) % 2 ? odd : even) * (real)halving(m);
  kept.trace = (load(drive->terms[CAS_KEEP_BULK], x) - shear) * (real)(0.5 / cas_dimensions(q));
  return kept;
}

/* The halved central moments after the collision, with `excess` times those of the unit fluid. */
CAS_INLINE cube relax(int q, cas_scheme scheme, const cube *departure, shares kept, vec excess) {
  vec trace = splat(0);
  EACH (axis, cas_dimensions(q)) trace += departure->at[2 * cas_place(axis)];
  cube c;
  EACH (m, CAS_HEADINGS) {
    c.at[m] = has_moment(q, m) ? (real)(at_rest(m) * halving(m)) * excess : splat(0);
    if (order_of(m) == 2 && cas_axes_used(m) == 1 && has_moment(q, m))
      c.at[m] += kept.trace * trace;
    if (order_of(m) >= 2 && is_carried(q, scheme, m)) c.at[m] += kept.of[m] * departure->at[m];
  }
  return c;
}

/* F = b + A (start + v F / 2), from b. In 2D the terms of highest order vanish. */
CAS_INLINE void add_drag(int dimensions, const real *drag, const vec start[3], vec v,
                         vec force[3]) {
  vec right[3];
  EACH (i, dimensions) {
    right[i] = force[i];
    EACH (j, dimensions) right[i] += drag[CAS_DRAG_MATRIX + 3 * i + j] * start[j];
  }
  const real *d = drag + CAS_DRAG_DETERMINANT;
  const vec beyond = dimensions == 3 ? d[1] + v * d[2] : splat(d[1]);
  const vec factor = (real)1 / ((real)1 + v * (d[0] + v * beyond));
  EACH (i, dimensions) {
    vec sum = splat(0);
    if (dimensions == 3)
      EACH (j, 3) sum += drag[CAS_DRAG_SECOND + 3 * i + j] * right[j];
    sum *= v;
    EACH (j, dimensions) sum += drag[CAS_DRAG_FIRST + 3 * i + j] * right[j];
    force[i] = (right[i] + v * sum) * factor;
  }
}

/* The sum of a scalar's populations, which its own kernel will then find in the cache. */
CAS_INLINE vec scalar_sum(int dimensions, const cas_cells *cells, ptrdiff_t x) {
  const char *cell = cells->base + x * (ptrdiff_t)sizeof(real);
  vec sum = splat(0);
  EACH (h, CAS_HEADINGS)
    if (cas_has_heading(2 * dimensions + 1, h)) {
      sum += load(cell + cells->slots[h], 0);
      __builtin_prefetch(cell + cells->slots[h] + CAS_AHEAD);
    }
  return sum;
}

/* The source reads the strain alone, T reads the source, and the force reads T. */
CAS_INLINE void couple(int dimensions, const cas_coupling *with, const analysis *a, void *moments,
                       ptrdiff_t x, const vec start[3], vec force[3]) {
  const real *numbers = with->numbers;
  vec source = with->supply ? load(with->supply, x) : splat(0);
  if (with->heats) {
    const invariants of_stress = invariants_of(dimensions, a);
    source += numbers[CAS_HEATING] * of_stress.shearing;
    source += numbers[CAS_HEATING + 1] * of_stress.swelling;
    store(moment_array(moments, CAS_HEATED), x, source);
  }
  if (with->lifts) {
    const vec scalar = scalar_sum(dimensions, &with->scalar, x) + source * (real)0.5;
    EACH (axis, dimensions) force[axis] += numbers[CAS_LIFT + axis] * scalar;
  }
  if (with->drags) add_drag(dimensions, numbers, start, a->inverse_density, force);
}

CAS_INLINE void strang(int q, cas_scheme scheme, place at, analysis a, shares kept,
                       const held_drive *drive, void *moments) {
  const vec mobility = a.inverse_density * (real)drive->dose.added;
  vec start[3] = {0}, force[3] = {0}, u[3] = {0};
  EACH (axis, cas_dimensions(q)) {
    start[axis] = a.moments.at[cas_place(axis)];
    force[axis] = load(drive->terms[CAS_PUSH_X + axis], at.x);
  }
  if (drive->coupling) couple(cas_dimensions(q), drive->coupling, &a, moments, at.x, start, force);
  EACH (axis, cas_dimensions(q)) u[axis] = start[axis] + force[axis] * mobility;
  if (drive->carries)
    EACH (axis, cas_dimensions(q))
      store(moment_array(moments, CAS_CARRIER + axis), at.x, (start[axis] + u[axis]) * (real)0.5);
  cube c = relax(q, scheme, &a.moments, kept, a.moments.at[0]);
  at = afresh(at);
  put_populations(q, &at, &c, u);
}

/* A vector's work is one long chain, and on D2Q9 there is little beside it to keep the CPU busy. So
 * the next vector is measured meanwhile, even the one past a run of fluid, which is then dropped.
 */
CAS_INLINE void strang_uniform(int q, cas_scheme scheme, const cas_cells *cells,
                               const held_drive *drive, void *moments) {
  const shares kept = shares_at(q, drive, 0);
  const bool overlaps = q == 9;
  const uint64_t *const mask = cells->mask;
  volatile vec before[CAS_HEADINGS];
  place at = place_in(q, cells);
  for (size_t x = 0, count = cells->count; x < count; x += LANES) {
    if (!fluid_at(mask, x)) continue;
    move_to(&at, mask, x);
    analysis raw = measure(q, &at);
    do {
      const place next = following(at);
      const analysis coming = measure(q, &next);
      remember(q, &at, before);
      strang(q, scheme, at, centre(q, raw), kept, drive, moments);
      mend(q, &at, before);
      raw = coming;
      at = next;
    } while (overlaps && (x += LANES) < count && (at.fluid = fluid_at(mask, x)));
  }
}

CAS_INLINE void published(int q, const place *at, void *moments, const held_drive *drive) {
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

  const cube kept = relax(q, CAS_ALL_ORDERS, &c, shares_at(q, drive, at->x), splat(0));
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

/* A copy that the compiler knows to be a drag alone, or to have none. */
CAS_INLINE cas_coupling narrowed(const cas_coupling *with, bool drags) {
  if (drags) return (cas_coupling){.numbers = with->numbers, .drags = true};
  return (cas_coupling){with->numbers, false, with->lifts, with->heats, with->scalar, with->supply};
}

/* clang-format off */
#define COLLIDE(name, body) \
  static void name(const cas_cells *cells, void *moments, const cas_drive *given) { \
    held_drive drive = hold(given, CAS_FLOW_TERMS, 0); \
    body; \
  }
#define STRANG(name, q, scheme, start) \
  COLLIDE(name, UPDATE_VECTORS(q, cells, \
    strang(q, scheme, at, start, shares_at(q, &drive, at.x), &drive, moments)))
#define PLAIN(name, q, scheme) \
  COLLIDE(name, drive.coupling = NULL; strang_uniform(q, scheme, cells, &drive, moments))
#define COUPLED(name, q, drags) \
  COLLIDE(name, const cas_coupling own = narrowed(given->coupling, drags); drive.coupling = &own; \
    strang_uniform(q, CAS_SECOND_ORDER, cells, &drive, moments))
#define LATTICE(q) \
  static void analyse_##q(const cas_cells *cells, void *moments, bool strain) { \
    EACH_VECTOR(q, cells, store_analysis(q, &at, moments, strain)); \
  } \
  static void turn_##q(const cas_cells *cells) { UPDATE_VECTORS(q, cells, turn_round(q, &at)); } \
  PLAIN(second_##q, q, CAS_SECOND_ORDER) \
  PLAIN(plain_##q, q, CAS_ALL_ORDERS) \
  COUPLED(dragged_##q, q, true) \
  COUPLED(lifted_##q, q, false) \
  STRANG(from_moments_##q, q, CAS_SECOND_ORDER, load_analysis(q, &at, moments)) \
  STRANG(all_##q, q, CAS_ALL_ORDERS, analyse(q, &at))
#define KERNELS(q, published) \
  {analyse_##q, turn_##q, \
   {second_##q, dragged_##q, lifted_##q, from_moments_##q, all_##q, plain_##q, published}}
/* clang-format on */

LATTICE(9)
LATTICE(15)
LATTICE(19)
LATTICE(27)
COLLIDE(published_9, UPDATE_VECTORS(9, cells, published(9, &at, moments, &drive)))
COLLIDE(published_15, UPDATE_VECTORS(15, cells, published(15, &at, moments, &drive)))

const cas_kernels KERNEL_NAME(cas_flow_kernels)[] = {
    KERNELS(9, published_9), KERNELS(15, published_15), KERNELS(19, NULL), KERNELS(27, NULL)};
