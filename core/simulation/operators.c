/* The step's operators one at a time, by the same kernels: a force or a source alone is a collision
 * that keeps everything, and a collision alone adds nothing. */
#include <math.h>

#include "simulation/worker.h"

typedef struct operation {
  cas_simulation *s;
  cas_operator which;
  double fraction;
  double ones[CAS_MAX_CHUNK];
} operation;

static void push(const operation *op, cas_worker *worker, const cas_chunk *chunk) {
  const cas_simulation *s = op->s;
  const cas_storage *storage = &s->storages[CAS_FLUID];
  const void *const *force = worker->terms + CAS_PUSH_X;
  const void *terms[CAS_FLOW_TERMS] = {force[0], force[1], force[2], op->ones,
                                       op->ones, op->ones, op->ones};
  const cas_drive drive = {terms, .dose = {op->fraction, s->split.force, s->split.force},
                           .third = s->grid.third};
  const cas_cells cells = cas_cells_of(storage, 0, chunk);
  const cas_scheme scheme = cas_scheme_for(s->options.splitting, false);
  s->kernels[CAS_FLUID]->collide[scheme](&cells, worker->moments, &drive);
  s->kernels[CAS_FLUID]->turn(&cells);
}

static void supply(const operation *op, const cas_worker *worker, const cas_chunk *chunk) {
  const cas_simulation *s = op->s;
  const cas_storage *storage = &s->storages[CAS_SCALARS];
  const void *carrier[3] = {0};
  for (int axis = 0; axis < s->grid.dimensions; ++axis)
    carrier[axis] = (char *)s->terms.stage[s->terms.count + axis] +
                    cas_field_at(&s->grid, chunk->x, chunk->y, chunk->z) * storage->strides[0];
  for (int n = 0; n < storage->sets; ++n) {
    const void *terms[CAS_SCALAR_TERMS] = {worker->terms[cas_scalar_term(n) + CAS_SUPPLY], op->ones,
                                           op->ones};
    const cas_cells cells = cas_cells_of(storage, n, chunk);
    s->kernels[CAS_SCALARS]->collide[cas_scheme_for(s->options.splitting, false)](
        &cells, NULL,
        &(cas_drive){terms, carrier, .dose = {op->fraction, s->split.source, s->split.source}});
    s->kernels[CAS_SCALARS]->turn(&cells);
  }
}

/* A population leaves by the slot in which its opposite arrived, so this streams a row that rests,
 * and puts back one that a kernel has sent on its way. */
static void turn_row(cas_simulation *s, cas_worker *worker, int64_t step, int y, int z) {
  (void)worker;
  cas_chunk row = cas_chunk_at(s, step, 0, y, z);
  row.count = s->grid.cells[0];
  for (int n = 0; n < 2; ++n)
    for (int set = 0; set < s->storages[n].sets; ++set) {
      const cas_cells cells = cas_cells_of(&s->storages[n], set, &row);
      s->kernels[n]->turn(&cells);
    }
}

static void operate_on_row(const operation *op, cas_worker *worker, int y, int z) {
  const cas_simulation *s = op->s;
  if (op->which == CAS_COLLIDE) {
    const cas_pass pass = {{0, s->split.force, s->split.force},
                           {0, s->split.source, s->split.source}};
    cas_collide_row(s, worker, &pass, s->steps, y, z);
    turn_row(op->s, worker, s->steps, y, z);
    return;
  }
  for (int x = 0; x < s->grid.cells[0]; x += CAS_MAX_CHUNK) {
    const cas_chunk chunk = cas_chunk_at(s, s->steps, x, y, z);
    cas_resolve(s, worker, &chunk, (cas_needs){0}, true);
    if (op->which == CAS_APPLY_FORCE && s->options.fluid) push(op, worker, &chunk);
    if (op->which == CAS_APPLY_SOURCE && cas_scalar_count(s)) supply(op, worker, &chunk);
  }
}

static void operate(void *context, int thread, int offset, int first, int count, int z) {
  (void)offset;
  const operation *op = context;
  for (int y = first; y < first + count; ++y) operate_on_row(op, &op->s->workers[thread], y, z);
}

/* Fixes the step's terms, and again if a value has been set since. */
static cas_status open_step(cas_simulation *s, cas_error *error) {
  cas_terms_suit(s, true);
  if (s->split.open && s->prepared && s->terms.staged) return CAS_OK;
  int count = 1;
  s->terms.staged = false;
  CAS_TRY(cas_ready_steps(s, &count, error));
  CAS_TRY(cas_stage(s, true, cas_scalar_count(s) > 0, error));
  if (!s->split.open) s->split.force = s->split.source = 0;
  s->split.open = true;
  return CAS_OK;
}

cas_status cas_apply(cas_simulation *s, cas_operator which, double fraction, cas_error *error) {
  if ((unsigned)which > CAS_STREAM || (which < CAS_COLLIDE && !isfinite(fraction)))
    return CAS_FAIL(error, CAS_INVALID,
                    "an operator needs its name and a finite fraction of the step");
  CAS_TRY(cas_require_usable(s, false, error));
  CAS_TRY(open_step(s, error));
  if (which == CAS_STREAM) return cas_take_steps(s, 1, turn_row, error);

  operation op = {s, which, fraction, {0}};
  for (int n = 0; n < CAS_MAX_CHUNK; ++n) cas_real_set(s->options.precision, op.ones, n, 1);
  cas_sweep(&s->grid, &s->plan, 1, &(cas_work){&op, operate, NULL, NULL});
  if (which == CAS_APPLY_FORCE) s->split.force += fraction;
  if (which == CAS_APPLY_SOURCE) s->split.source += fraction;
  cas_state_changed(s);
  return CAS_OK;
}
