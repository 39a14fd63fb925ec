/* Forces, torques and fluxes, from what left and returned along each boundary link in the last
 * step. Populations are deviations from rest, so forces are those of the gauge pressure. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/sum.h"
#include "simulation/simulation.h"

/* A boundary's numbers, in the user's axes. The moment is about the box's corner. For a body that
 * crosses a periodic face, LOWER is, for that axis, the force on the part at the lower end. */
enum { FORCE, MOMENT = FORCE + 3, LOWER = MOMENT + 3, PRESENCE = LOWER + 9, FLUXES = PRESENCE + 9 };

int cas_load_numbers(const cas_simulation *s) { return FLUXES + 1 + cas_scalar_count(s); }

typedef struct exchange {
  double leaving, returning;
} exchange;

static exchange exchange_on(const cas_simulation *s, int field, const int cell[3], int heading) {
  const cas_storage *storage = cas_storage_of(s, field);
  const char *row =
      cas_storage_set(storage, cas_set_of(field)) + cas_storage_row(storage, cell[1], cell[2]);
  const cas_slots *now = cas_storage_slots(storage, s->steps, cell[1], cell[2]),
                  *last = cas_storage_slots(storage, s->steps + 1, cell[1], cell[2]);
  return (exchange){
      cas_real_get(storage->precision, row + (s->fresh ? now->in : last->out)[heading], cell[0]),
      cas_real_get(storage->precision, row + now->out[heading], cell[0])};
}

/* What the gauge pressure of the cell alone exchanges along a link. */
static double pressure_part(const cas_simulation *s, const int cell[3], int heading) {
  const cas_storage *fluid = &s->storages[CAS_FLUID];
  const char *row = fluid->data + cas_storage_row(fluid, cell[1], cell[2]);
  const cas_slots *slots = cas_storage_slots(fluid, s->steps, cell[1], cell[2]);
  double excess = 0;
  for (int n = 0; n < fluid->lattice->q; ++n)
    excess += cas_real_get(fluid->precision, row + slots->in[fluid->headings[n]], cell[0]);
  return 2 * fluid->weights[heading] * excess;
}

/* One face's share of the momentum along an axis, where a link leaves by several `faces`. The face
 * across that axis takes it, except that beside a wall it takes the pressure and the wall the
 * shear. */
static double share_of(const cas_simulation *s, int face, int faces, int user_axis, double whole,
                       double pressure) {
  int walls = 0;
  for (int n = 0; n < CAS_BODIES; ++n)
    walls |= (s->options.faces[n].condition <= CAS_MOVING_WALL) << n;
  const int across = faces & 3 << 2 * user_axis, own = 1 << face;
  if (across && (across & walls || !(faces & walls))) return own == across ? whole : 0;
  if (own == across) return pressure;
  const int sheared = faces & walls ? faces & walls : faces;
  return own & sheared ? (across ? whole - pressure : whole) / __builtin_popcount(sheared) : 0;
}

static void add_load(const cas_simulation *s, cas_sum *sums, const int cell[3], int heading,
                     int face, int faces) {
  const exchange e = exchange_on(s, CAS_MASS, cell, heading);
  const bool corner = faces & (faces - 1);
  const double whole = e.leaving + e.returning,
               pressure = corner ? pressure_part(s, cell, heading) : 0;
  int user[3];
  double force[3], point[3];
  cas_grid_to_user(&s->grid, cell, user);
  for (int axis = 0; axis < 3; ++axis) {
    const int step = cas_step_along(heading, cas_grid_axis(&s->grid, axis));
    force[axis] = step * (corner ? share_of(s, face, faces, axis, whole, pressure) : whole);
    point[axis] = axis < s->grid.dimensions ? user[axis] + 0.5 + 0.5 * step : 0;
  }
  for (int axis = 0; axis < 3; ++axis) {
    const int next = (axis + 1) % 3, last = (axis + 2) % 3, size = s->options.cells[axis];
    cas_sum_add(&sums[FORCE + axis], force[axis]);
    cas_sum_add(&sums[MOMENT + axis], point[next] * force[last] - point[last] * force[next]);
    if (faces || !s->options.periodic[axis] || size < 3) continue;
    for (int c = 0; c < 3 && user[axis] < size / 2; ++c)
      cas_sum_add(&sums[LOWER + 3 * axis + c], force[c]);
    const int layer = user[axis] == 0          ? 0
                      : user[axis] == size / 2 ? 1
                      : user[axis] == size - 1 ? 2
                                               : -1;
    if (layer >= 0) cas_sum_add(&sums[PRESENCE + 3 * axis + layer], 1);
  }
}

static void add_flux(const cas_simulation *s, cas_sum *sums, int field, const int cell[3],
                     int heading) {
  const exchange e = exchange_on(s, field, cell, heading);
  cas_sum_add(&sums[FLUXES + 1 + field], e.returning - e.leaving);
}

/* Mass that crosses at a corner counts for the opening there, if there is one. */
static int mass_owner(const cas_simulation *s, const cas_origin *origin) {
  if (cas_is_opening(s->options.faces[origin->boundary].condition)) return origin->boundary;
  for (int face = 0; face < CAS_BODIES; ++face)
    if (origin->faces >> face & 1 && cas_is_opening(s->options.faces[face].condition)) return face;
  return origin->boundary;
}

static void tally_face(const cas_simulation *s, int face, cas_sum *sums) {
  const cas_grid *grid = &s->grid;
  const int axis = cas_grid_axis(grid, face / 2), outward = face % 2 ? 1 : -1;
  int lower[3] = {0}, upper[3] = {grid->cells[0], grid->cells[1], grid->cells[2]};
  lower[axis] = outward > 0 ? upper[axis] - 1 : 0;
  upper[axis] = lower[axis] + 1;
  if (cas_face_beyond(grid, lower, axis, outward) < 0) return;
  const cas_storage *fluid = &s->storages[CAS_FLUID];
  CAS_EACH_CELL(cell, lower, upper) {
    if (cas_grid_body(grid, cell)) continue;
    for (int n = 0; n < cas_scalar_count(s); ++n)
      add_flux(s, sums, n, cell, cas_place(axis) * (outward > 0 ? 1 : 2));
    for (int n = 1; n < fluid->sets * fluid->lattice->q; ++n) {
      const int heading = fluid->headings[n];
      if (cas_step_along(heading, axis) != outward) continue;
      const cas_origin origin = cas_origin_of(&s->domain, cell, cas_opposite(heading));
      if (origin.boundary >= CAS_BODIES) continue;
      add_load(s, sums, cell, heading, face, origin.faces);
      if (mass_owner(s, &origin) == face) add_flux(s, sums, CAS_MASS, cell, heading);
    }
  }
}

static void tally_bodies(const cas_simulation *s, int first, int count, cas_sum *sums) {
  for (int kind = 0; kind < 2; ++kind) {
    const cas_sites *sites = &s->links[kind].sites;
    for (ptrdiff_t row = 0; sites->rows && row < cas_grid_rows(&s->grid); ++row)
      for (size_t n = sites->rows[row]; n < sites->rows[row + 1]; ++n) {
        const cas_site *site = &sites->list.items[n];
        const int body = site->rule - CAS_BODY_RULES - first;
        if (body < 0 || body >= count) continue;
        const int cell[3] = {site->x, (int)(row % s->grid.cells[1]), (int)(row / s->grid.cells[1])};
        cas_sum *own = sums + (ptrdiff_t)body * cas_load_numbers(s);
        if (kind == CAS_FLUID) add_load(s, own, cell, site->heading, 0, 0);
        for (int set = 0; set < s->storages[kind].sets; ++set)
          add_flux(s, own, kind == CAS_FLUID ? CAS_MASS : set, cell, site->heading);
      }
  }
}

/* The numbers of one face, or of `count` bodies. The sums are exact, so ranks change no bit. */
static cas_status tally(cas_simulation *s, int boundary, int count, double *numbers,
                        cas_error *error) {
  const size_t total = (size_t)count * cas_load_numbers(s);
  if (s->loads_restored) {
    memmove(numbers, s->loads + (size_t)boundary * cas_load_numbers(s), total * sizeof *numbers);
    return CAS_OK;
  }
  cas_sum *sums = calloc(total, sizeof *sums);
  const cas_status status = cas_agree(s, sums ? CAS_OK : CAS_OUT_OF_MEMORY(error), error);
  if (status == CAS_OK && sums) {
    if (boundary < CAS_BODIES)
      tally_face(s, boundary, sums);
    else
      tally_bodies(s, boundary - CAS_BODIES, count, sums);
    cas_comm_reduce(s->options.comm, sums, total * CAS_SUM_WORDS, CAS_REDUCE_WRAP);
    for (size_t n = 0; n < total; ++n) numbers[n] = cas_sum_value(&sums[n]);
  }
  free(sums);
  return status;
}

cas_status cas_tally_all(cas_simulation *s, cas_error *error) {
  enum { BODIES_AT_ONCE = 256 };
  for (int boundary = 0, count = 1; boundary < cas_boundary_count(s); boundary += count) {
    const int left = cas_boundary_count(s) - boundary;
    count = boundary < CAS_BODIES ? 1 : left < BODIES_AT_ONCE ? left : BODIES_AT_ONCE;
    CAS_TRY(tally(s, boundary, count, s->loads + (size_t)boundary * cas_load_numbers(s), error));
  }
  return CAS_OK;
}

/* One boundary's numbers, in the place that a checkpoint's would have. */
static cas_status numbers_of(cas_simulation *s, int field, int boundary, const double **numbers,
                             cas_error *error) {
  CAS_TRY(cas_check_field(s, field, error));
  if (boundary < 0 || boundary >= cas_boundary_count(s) ||
      (boundary < CAS_BODIES && s->options.periodic[boundary / 2]))
    return CAS_FAIL(error, CAS_INVALID, "there is no such boundary; a periodic face is none");
  if (s->split.open)
    return CAS_FAIL(error, CAS_INVALID,
                    "loads and fluxes belong to a whole step; finish it by streaming");
  CAS_TRY(cas_require_usable(s, true, error));
  double *own = s->loads + (size_t)boundary * cas_load_numbers(s);
  *numbers = own;
  return tally(s, boundary, 1, own, error);
}

/* What the walls of a closed domain gain is owed to the fluid and so is no flux. Each boundary's
 * share of it goes by the size of what it has passed. */
static double less_the_leak(const cas_simulation *s, double flux) {
  double net = 0, gross = 0;
  for (int boundary = 0; boundary < cas_boundary_count(s); ++boundary) {
    const double own = s->loads[(size_t)boundary * cas_load_numbers(s) + FLUXES];
    net += own;
    gross += fabs(own);
  }
  return gross > 0 ? flux - net * (fabs(flux) / gross) : 0;
}

cas_status cas_flux(cas_simulation *s, int scalar_or_mass, int boundary, double *flux,
                    cas_error *error) {
  const double *numbers = NULL;
  CAS_TRY(numbers_of(s, scalar_or_mass, boundary, &numbers, error));
  *flux = numbers[FLUXES + 1 + scalar_or_mass];
  if (scalar_or_mass != CAS_MASS || !s->leak.bias) return CAS_OK;
  CAS_TRY(cas_tally_all(s, error));
  *flux = less_the_leak(s, *flux);
  return CAS_OK;
}

/* Adds factor (unit vector of `axis`) x force. */
static void add_lever(double torque[3], int axis, double factor, const double force[3]) {
  torque[(axis + 2) % 3] += factor * force[(axis + 1) % 3];
  torque[(axis + 1) % 3] -= factor * force[(axis + 2) % 3];
}

cas_status cas_load(cas_simulation *s, int boundary, const double centre[3], double force[3],
                    double torque[3], cas_error *error) {
  const double *numbers = NULL;
  CAS_TRY(numbers_of(s, CAS_MASS, boundary, &numbers, error));
  if (force) memcpy(force, numbers + FORCE, 3 * sizeof *force);
  if (!torque) return CAS_OK;
  memcpy(torque, numbers + MOMENT, 3 * sizeof *torque);
  for (int axis = 0; centre && axis < s->grid.dimensions; ++axis) {
    /* A body at both ends and not in the middle is put together again, on the centre's side. */
    const double size = s->options.cells[axis],
                 *presence = numbers + PRESENCE + (ptrdiff_t)3 * axis;
    const bool parted = presence[0] > 0 && presence[1] == 0 && presence[2] > 0;
    if (parted) add_lever(torque, axis, size, numbers + LOWER + (ptrdiff_t)3 * axis);
    add_lever(torque, axis, -centre[axis] - (parted && centre[axis] < size / 2 ? size : 0),
              numbers + FORCE);
  }
  return CAS_OK;
}
