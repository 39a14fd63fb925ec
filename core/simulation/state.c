/* The stored state, in the user's order. */
#include <string.h>

#include "simulation/simulation.h"

const cas_options *cas_state_options(const cas_simulation *s) { return &s->options; }

uint64_t cas_state_geometry_hash(const cas_simulation *s) {
  uint64_t hash = 0;
  if (!s->grid.bodies) return hash;
  CAS_EACH_CELL(cell, (int[3]){0}, s->grid.cells) {
    const int body = cas_grid_body(&s->grid, cell);
    if (!body) continue;
    int user[3];
    cas_grid_to_user(&s->grid, cell, user);
    const uint64_t index =
        ((uint64_t)user[2] * s->options.cells[1] + user[1]) * s->options.cells[0] + user[0];
    uint64_t bits = (index << 16 | (uint64_t)body) * UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    hash += bits ^ bits >> 32;
  }
  cas_comm_reduce(s->options.comm, &hash, 1, CAS_REDUCE_WRAP);
  return hash;
}

cas_status cas_state_require_whole(cas_simulation *s, cas_error *error) {
  if (s->split.open)
    return CAS_FAIL(error, CAS_INVALID,
                    "a step of separate operators is under way; finish it by streaming");
  CAS_TRY(cas_check(s, error));
  return cas_tally_all(s, error);
}

/* Copies between the storage and the caller's numbers, a row of the grid at a time. */
static void transfer(const cas_simulation *s, int field, const cas_box *box, void *numbers,
                     bool out) {
  const cas_storage *storage = cas_storage_of(s, field);
  const cas_precision p = storage->precision;
  const int q = storage->lattice->q;
  const ptrdiff_t user_strides[3] = {q, (ptrdiff_t)q * box->cells[0],
                                     (ptrdiff_t)q * box->cells[0] * box->cells[1]};
  int first[3], count[3];
  ptrdiff_t strides[3];
  cas_grid_from_user(&s->grid, box->first, first);
  for (int axis = 0; axis < 3; ++axis) {
    count[axis] = box->cells[s->grid.user_axis[axis]];
    strides[axis] = user_strides[s->grid.user_axis[axis]];
  }
  CAS_EACH_CELL(at, (int[3]){0}, ((int[3]){q, count[1], count[2]})) {
    const int y = first[1] + at[1], z = first[2] + at[2];
    const uint64_t *fluid = cas_grid_mask(&s->grid, y, z);
    char *row = cas_storage_set(storage, cas_set_of(field)) + cas_storage_row(storage, y, z) +
                cas_storage_slots(storage, s->steps, y, z)->in[storage->headings[at[0]]];
    ptrdiff_t n = at[0] + at[1] * strides[1] + at[2] * strides[2];
    for (int x = first[0]; x < first[0] + count[0]; ++x, n += strides[0]) {
      if (out)
        cas_real_set(p, numbers, n, cas_bit(fluid, x) ? cas_real_get(p, row, x) : 0);
      else if (cas_bit(fluid, x))
        cas_real_set(p, row, x, cas_real_get(p, numbers, n));
    }
  }
}

void cas_state_get(const cas_simulation *s, int scalar_or_mass, const cas_box *box,
                   void *populations) {
  transfer(s, scalar_or_mass, box, populations, true);
}

void cas_state_put(cas_simulation *s, int scalar_or_mass, const cas_box *box,
                   const void *populations) {
  transfer(s, scalar_or_mass, box, (void *)populations, false);
}

cas_status cas_check_field(const cas_simulation *s, int scalar_or_mass, cas_error *error) {
  if (scalar_or_mass == CAS_MASS)
    return s->options.fluid ? CAS_OK : CAS_FAIL(error, CAS_INVALID, "this simulation has no fluid");
  return scalar_or_mass >= 0 && scalar_or_mass < cas_scalar_count(s)
             ? CAS_OK
             : CAS_FAIL(error, CAS_INVALID, "there is no such scalar");
}

cas_status cas_populations(cas_simulation *s, int scalar_or_mass, const int cell[3],
                           double *populations, cas_error *error) {
  CAS_TRY(cas_check_field(s, scalar_or_mass, error));
  const int *size = s->options.cells;
  for (int axis = 0; axis < 3; ++axis)
    if (cell[axis] < 0 || cell[axis] >= size[axis])
      return CAS_FAIL(error, CAS_INVALID, "the cell lies outside the grid of %d x %d x %d", size[0],
                      size[1], size[2]);
  CAS_TRY(cas_require_usable(s, true, error));
  const cas_lattice *lattice = cas_storage_of(s, scalar_or_mass)->lattice;
  memset(populations, 0, lattice->q * sizeof *populations);
  int local[3];
  if (cas_grid_from_user(&s->grid, cell, local) && !cas_grid_body(&s->grid, local)) {
    double stored[CAS_MAX_Q] = {0};
    cas_state_get(s, scalar_or_mass, &(cas_box){{cell[0], cell[1], cell[2]}, {1, 1, 1}, {1, 1, 1}},
                  stored);
    const double rest = lattice->scalar ? 0 : 1 + cas_owed_density(s);
    for (int n = 0; n < lattice->q; ++n)
      populations[n] = cas_real_get(s->options.precision, stored, n) + rest * lattice->weights[n];
  }
  cas_comm_reduce(s->options.comm, populations, (size_t)lattice->q, CAS_REDUCE_WRAP);
  return CAS_OK;
}

enum { GAINED, REFUND, LOADS };

size_t cas_state_ledger_words(const cas_simulation *s) {
  return LOADS + (size_t)cas_boundary_count(s) * cas_load_numbers(s);
}

void cas_state_get_ledger(cas_simulation *s, uint64_t *words) {
  words[GAINED] = s->gained;
  memcpy(words + REFUND, &s->leak.refund, sizeof *words);
  memcpy(words + LOADS, s->loads, (cas_state_ledger_words(s) - LOADS) * sizeof *words);
}

void cas_state_restart(cas_simulation *s, int64_t steps, const uint64_t *ledger) {
  s->steps = steps;
  s->failure.status = CAS_OK;
  s->split.open = s->terms.staged = false;
  s->fresh = true;
  s->loads_restored = ledger != NULL;
  s->gained = ledger ? ledger[GAINED] : 0;
  s->leak.refund = 0;
  cas_state_changed(s);
  if (!ledger) return;
  memcpy(&s->leak.refund, ledger + REFUND, sizeof *ledger);
  memcpy(s->loads, ledger + LOADS, (cas_state_ledger_words(s) - LOADS) * sizeof *ledger);
}

void cas_state_spoil(cas_simulation *s, const cas_error *why) {
  cas_describe_failure(&s->failure, CAS_INVALID, "the state is incomplete; load a checkpoint. %s",
                       why ? why->message : "");
}
