/* Initial populations: the equilibrium half a force and half a source short of the given state, so
 * that readings, which add those halves, return it. */
#include <stdlib.h>
#include <string.h>

#include "simulation/reader.h"
#include "simulation/worker.h"

/* The results, with vectors on the grid's axes; each scalar's sum follows. */
enum { EXCESS, START, CARRIER = START + 3, SUMS = CARRIER + 3 };

typedef struct start {
  cas_scope scope;
  cas_node pressure, velocity[3], *scalars;
} start;

static cas_node given_input(void *context, int input) {
  start *given = context;
  cas_scope *scope = &given->scope;
  if (input <= CAS_K) return scope->place[input];
  if (input == CAS_RHO) return ADD(NUMBER(1), TIMES(3, given->pressure));
  if (input == CAS_PRESSURE) return given->pressure;
  if (input <= CAS_UZ) return given->velocity[input - CAS_UX];
  return input < CAS_SCALAR ? NUMBER(0) : given->scalars[input - CAS_SCALAR];
}

static void term_at_start(start *given, int slot, cas_node *results, int count) {
  cas_scope *scope = &given->scope;
  cas_scope_inline(scope, NULL, results, count);
  if (scope->simulation->values[slot])
    cas_value_inline(scope->graph, scope->simulation->values[slot], given_input, given, results);
}

static void write_formulas(start *given, cas_node *results) {
  cas_scope *scope = &given->scope;
  const cas_simulation *s = scope->simulation;
  cas_node vector[3];
  term_at_start(given, 0, vector, 3);
  if (!s->options.fluid) memcpy(given->velocity, vector, sizeof vector);
  results[EXCESS] = TIMES(3, given->pressure);
  for (int axis = 0; axis < 3; ++axis) {
    const int user = s->grid.user_axis[axis];
    results[CARRIER + axis] = given->velocity[user];
    results[START + axis] =
        SUB(given->velocity[user], DIV(TIMES(0.5, vector[user]), given_input(given, CAS_RHO)));
  }
  for (int n = 0; n < cas_scalar_count(s); ++n) {
    cas_node source = 0;
    term_at_start(given, cas_value_slot(s, CAS_SOURCE, n, 0), &source, 1);
    results[SUMS + n] = SUB(given->scalars[n], TIMES(0.5, source));
  }
}

static void convert(const cas_simulation *s, const cas_piece *piece, int result, void *to) {
  for (int n = 0; n < piece->chunk.count; ++n)
    cas_real_set(s->options.precision, to, n, piece->results[result][n]);
}

/* A collision that keeps nothing leaves the equilibrium. */
static void equilibrate(void *context, cas_worker *worker, const cas_piece *piece) {
  const cas_simulation *s = context;
  static const double zeros[CAS_MAX_CHUNK];
  const void *terms[CAS_FLOW_TERMS] = {zeros, zeros, zeros, zeros, zeros, zeros, zeros};
  const cas_drive drive = {terms, worker->channels + CAS_CARRIER, .dose = CAS_WHOLE_STEP};
  if (cas_chunk_is_empty(&piece->chunk)) return;
  memset(worker->moments, 0, (char *)cas_worker_moment(s, worker, CAS_CARRIER) - worker->moments);
  convert(s, piece, EXCESS, worker->moments);
  for (int axis = 0; axis < 3 && axis < s->grid.dimensions; ++axis) {
    convert(s, piece, START + axis, cas_worker_moment(s, worker, cas_place(axis)));
    convert(s, piece, CARRIER + axis, cas_worker_moment(s, worker, CAS_CARRIER + axis));
  }
  const cas_storage *fluid = &s->storages[CAS_FLUID];
  if (fluid->sets) {
    const cas_cells cells = cas_cells_of(fluid, 0, &piece->chunk);
    s->kernels[CAS_FLUID]->collide[CAS_FROM_MOMENTS](&cells, worker->moments, &drive);
    s->kernels[CAS_FLUID]->turn(&cells);
  }
  const cas_storage *scalars = &s->storages[CAS_SCALARS];
  for (int set = 0; set < scalars->sets; ++set) {
    const cas_cells cells = cas_cells_of(scalars, set, &piece->chunk);
    for (int k = 0; k < scalars->lattice->q; ++k)
      for (int n = 0; n < piece->chunk.count; ++n)
        if (cas_bit(cells.mask, n))
          cas_real_set(scalars->precision, cells.base + cells.slots[scalars->headings[k]], n,
                       k ? 0 : piece->results[SUMS + set][n]);
    s->kernels[CAS_SCALARS]->collide[s->terms.schemes[1 + set]](&cells, NULL, &drive);
    s->kernels[CAS_SCALARS]->turn(&cells);
  }
}

static cas_status check(const cas_simulation *s, const cas_value *velocity,
                        const cas_value *pressure, const cas_value *const *scalars,
                        cas_error *error) {
  if (!s->options.fluid && (velocity || pressure))
    return CAS_FAIL(error, CAS_INVALID, "an initial velocity or pressure needs a fluid");
  if (velocity)
    CAS_TRY(cas_check_value(s, velocity, "the initial velocity", s->grid.dimensions,
                            CAS_READS_PLACE, error));
  if (pressure)
    CAS_TRY(cas_check_value(s, pressure, "the initial pressure", 1, CAS_READS_PLACE, error));
  for (int n = 0; scalars && n < cas_scalar_count(s); ++n)
    if (scalars[n])
      CAS_TRY(
          cas_check_value(s, scalars[n], "a scalar's initial value", 1, CAS_READS_PLACE, error));
  return CAS_OK;
}

cas_status cas_initialise(cas_simulation *s, const cas_value *velocity, const cas_value *pressure,
                          const cas_value *const *scalars, cas_error *error) {
  CAS_TRY(cas_agree(s, check(s, velocity, pressure, scalars, error), error));
  CAS_TRY(cas_prepare(s, error));
  const int count = SUMS + cas_scalar_count(s);
  cas_node *results = calloc((size_t)count + cas_scalar_count(s), sizeof *results);
  start given = {.scope = cas_scope_new(s)};
  if (results) {
    given.scalars = results + count;
    cas_scope_inline(&given.scope, velocity, given.velocity, 3);
    cas_scope_inline(&given.scope, pressure, &given.pressure, 1);
    for (int n = 0; n < cas_scalar_count(s); ++n)
      cas_scope_inline(&given.scope, scalars ? scalars[n] : NULL, &given.scalars[n], 1);
    write_formulas(&given, results);
  }
  cas_reader *reader = NULL;
  cas_status status = cas_reader_of_nodes(s, &given.scope, results, count, &reader, error);
  if (status == CAS_OK) {
    /* One thread: a partial vector rewrites slots that the row beside it may own. */
    const cas_box block = cas_grid_block(&s->grid);
    cas_state_restart(s, s->steps, NULL);
    status = cas_agree(s, cas_reader_visit(reader, &block, true, equilibrate, s, &s->failure),
                       &s->failure);
    if (status != CAS_OK && error) *error = s->failure;
  }
  cas_reader_close(reader);
  cas_value_free(given.scope.graph);
  free(results);
  return status;
}
