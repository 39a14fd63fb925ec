/* The cascaded collision of a scalar between its two half sources.
 *
 * Strang: each half source adds S/2 times the unit equilibrium, so the departures from equilibrium
 * are those of the populations as they stand, and the whole source joins the equilibrium.
 * Published: the collision sees half the source at rest, and S / q joins every population. */
#include "collision/vector.h"

CAS_INLINE vec total(int q, const place *at) {
  vec sum = get(at, 0);
  EACH (axis, cas_dimensions(q)) sum += get(at, cas_place(axis)) + get(at, 2 * cas_place(axis));
  return sum;
}

CAS_INLINE void collide(int q, cas_scheme scheme, const place *at, const held_drive *drive) {
  const bool published = scheme == CAS_AS_PUBLISHED;
  const real cs2 = q == 5 ? (real)(1. / 3) : (real)(1. / 4);
  const vec source = load(drive->terms[CAS_SUPPLY], at->x);
  const vec flux = load(drive->terms[CAS_KEEP_FLUX], at->x);
  const vec spread =
      scheme == CAS_SECOND_ORDER ? splat(0) : load(drive->terms[CAS_KEEP_SPREAD], at->x);
  const vec sum = total(q, at), added = source * (real)drive->dose.added;

  const vec present = published ? source * (real)(drive->dose.present / q) : splat(0);
  const vec before =
      published ? sum + source * (real)(drive->dose.before - drive->dose.present) : sum;
  const vec after = published ? before : sum + added;
  vec rest = sum + added, forward[3], back[3];
  EACH (axis, cas_dimensions(q)) {
    const vec u = load(drive->carrier[axis], at->x);
    const vec ahead = get(at, cas_place(axis)), behind = get(at, 2 * cas_place(axis));
    const vec m1 = ahead - behind, m2 = ahead + behind - (real)2 * present;
    const vec k1 = m1 - u * before;
    const vec departure = m2 - u * (m1 + k1) - cs2 * before;

    const vec new_k1 = flux * k1, new_m1 = new_k1 + u * after;
    vec new_m2 = cs2 * after + spread * departure + u * (new_k1 + new_m1);
    if (published) new_m2 += (real)2 * present + added * (real)(2. / q);
    rest -= new_m2;
    forward[axis] = (new_m2 + new_m1) * (real)0.5;
    back[axis] = new_m2 - forward[axis];
  }
  const place out = afresh(*at);
  put(&out, 0, rest);
  EACH (axis, cas_dimensions(q)) {
    put(&out, cas_place(axis), forward[axis]);
    put(&out, 2 * cas_place(axis), back[axis]);
  }
}

#define COLLIDE(name, q, scheme)                                                                   \
  static void name(const cas_cells *cells, void *sums, const cas_drive *given) {                   \
    (void)sums;                                                                                    \
    const held_drive drive = hold(given, CAS_SCALAR_TERMS, cas_dimensions(q));                     \
    UPDATE_VECTORS(q, cells, collide(q, scheme, &at, &drive));                                     \
  }
#define LATTICE(q)                                                                                 \
  static void analyse_##q(const cas_cells *cells, void *sums, bool invariants) {                   \
    (void)invariants;                                                                              \
    EACH_VECTOR(q, cells, store(sums, at.x, total(q, &at)));                                       \
  }                                                                                                \
  static void turn_##q(const cas_cells *cells) { UPDATE_VECTORS(q, cells, turn_round(q, &at)); }   \
  COLLIDE(first_##q, q, CAS_SECOND_ORDER)                                                          \
  COLLIDE(all_##q, q, CAS_ALL_ORDERS)

LATTICE(5)
LATTICE(7)
COLLIDE(published_5, 5, CAS_AS_PUBLISHED)

const cas_kernels KERNEL_NAME(cas_scalar_kernels)[] = {
    {analyse_5, turn_5, {first_5, [CAS_ALL_ORDERS] = all_5, [CAS_AS_PUBLISHED] = published_5}},
    {analyse_7, turn_7, {first_7, [CAS_ALL_ORDERS] = all_7}},
};
