/* Finds and explains divergence.
 *
 * A collision spreads a NaN to all of a cell's populations, so the one at rest is enough to watch.
 * For the fluid it is about rho (2/3 - ux^2)(2/3 - uy^2)..., which turns negative with the density,
 * or past 1.4 times the speed of sound. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "simulation/simulation.h"

typedef struct range {
  double lower, upper;
} range;

static range sane_range(const cas_storage *storage, int heading) {
  const double huge = storage->precision == CAS_SINGLE ? 1e36 : 1e150;
  if (storage->lattice->scalar) return (range){-huge, huge};
  return (range){heading == 0 ? -storage->weights[0] : -100, 100};
}

#define ALL_WITHIN(name, real)                                                                     \
  static bool name(const real *numbers, int count, real lower, real upper) {                       \
    real outside = 0;                                                                              \
    _Pragma("omp simd reduction(+ : outside)") for (int n = 0; n < count; ++n) outside +=          \
        ((numbers[n] > lower) & (numbers[n] < upper)) ? 0 : 1;                                     \
    return outside == 0;                                                                           \
  }
ALL_WITHIN(doubles_within, double)
ALL_WITHIN(floats_within, float)

static bool all_sane(const cas_storage *storage, const void *numbers, int count, int heading) {
  const range r = sane_range(storage, heading);
  return storage->precision == CAS_SINGLE
             ? floats_within(numbers, count, (float)r.lower, (float)r.upper)
             : doubles_within(numbers, count, r.lower, r.upper);
}

/* The resting population never moves, and is 0 in solid cells. */
bool cas_row_diverged(const cas_simulation *s, int y, int z) {
  for (const cas_storage *storage = s->storages; storage < s->storages + 2; ++storage)
    for (int set = 0; set < storage->sets; ++set) {
      const char *rest =
          cas_storage_set(storage, set) + cas_storage_row(storage, y, z) + storage->arrays[0];
      if (!all_sane(storage, rest, s->grid.cells[0], 0)) return true;
    }
  return false;
}

/* The number of diverged cells of one field, and the sums of their indices. */
static void survey(const cas_simulation *s, const cas_storage *storage, int set,
                   uint64_t found[4]) {
  const cas_grid *grid = &s->grid;
  CAS_EACH_CELL(at, (int[3]){0}, ((int[3]){1, grid->cells[1], grid->cells[2]})) {
    const char *row = cas_storage_set(storage, set) + cas_storage_row(storage, at[1], at[2]);
    const cas_slots *slots = cas_storage_slots(storage, s->steps, at[1], at[2]);
    int suspects[CAS_MAX_Q], count = 0;
    for (int n = 0; n < storage->lattice->q; ++n)
      if (!all_sane(storage, row + slots->in[storage->headings[n]], grid->cells[0],
                    storage->headings[n]))
        suspects[count++] = storage->headings[n];
    for (int x = 0; count > 0 && x < grid->cells[0]; ++x) {
      bool sane = true;
      for (int n = 0; n < count; ++n)
        sane = sane && all_sane(storage, row + slots->in[suspects[n]] + x * storage->strides[0], 1,
                                suspects[n]);
      if (sane || !cas_bit(cas_grid_mask(grid, at[1], at[2]), x)) continue;
      int user[3];
      cas_grid_to_user(grid, (int[3]){x, at[1], at[2]}, user);
      ++found[0];
      for (int axis = 0; axis < 3; ++axis) found[1 + axis] += (uint64_t)user[axis];
    }
  }
  cas_comm_reduce(s->options.comm, found, 4, CAS_REDUCE_WRAP);
}

void cas_name_place(const cas_simulation *s, const int cell[3], char text[CAS_PLACE_TEXT]) {
  const cas_units *units = &s->options.units;
  double x[3];
  for (int axis = 0; axis < 3; ++axis)
    x[axis] = units->origin[axis] + (cell[axis] + 0.5) * units->dx;
  if (s->grid.dimensions == 2)
    (void)snprintf(text, CAS_PLACE_TEXT, "cell (%d, %d), x = %g, y = %g", cell[0] + 1, cell[1] + 1,
                   x[0], x[1]);
  else
    (void)snprintf(text, CAS_PLACE_TEXT, "cell (%d, %d, %d), x = %g, y = %g, z = %g", cell[0] + 1,
                   cell[1] + 1, cell[2] + 1, x[0], x[1], x[2]);
}

static void explain(cas_simulation *s, int scalar, const uint64_t found[4]) {
  int centre[3];
  for (int axis = 0; axis < 3; ++axis)
    centre[axis] = (int)((found[1 + axis] + found[0] / 2) / found[0]);
  char place[CAS_PLACE_TEXT], tau[64] = "";
  cas_name_place(s, centre, place);
  const bool fluid = scalar == CAS_MASS;
  const int keep = fluid ? CAS_KEEP_SHEAR : cas_scalar_term(scalar) + CAS_KEEP_FLUX;
  if (s->terms.program && !s->terms.varies[keep])
    (void)snprintf(tau, sizeof tau, " (now %.6g)", 1 / (1 - s->terms.constants[keep]));
  cas_describe_failure(&s->failure, CAS_DIVERGED,
                       "%s%s%s diverged by step %" PRId64 ", in %" PRIu64
                       " cell%s around %s. Likely cures: a lower Mach number (a "
                       "smaller dt or velocity), a tau further from 1/2%s, or a finer resolution; "
                       "also check that the %s and the "
                       "boundary values stay finite",
                       fluid ? "the fluid's velocity and pressure" : "scalar '",
                       fluid ? "" : s->options.scalars[scalar].name, fluid ? "" : "'", s->steps,
                       found[0], found[0] == 1 ? "" : "s", place, tau, fluid ? "force" : "source");
}

cas_status cas_check(cas_simulation *s, cas_error *error) {
  for (int field = s->options.fluid ? CAS_MASS : 0;
       field < cas_scalar_count(s) && s->failure.status == CAS_OK; ++field) {
    uint64_t found[4] = {0};
    survey(s, cas_storage_of(s, field), cas_set_of(field), found);
    if (found[0]) explain(s, field, found);
  }
  return cas_require_usable(s, false, error);
}
