/* Terms computed ahead of the collision. Functions that must stay on the calling thread run here,
 * where a failure finds the state untouched; the separate operators keep a step's terms here. */
#include <string.h>

#include "base/memory.h"
#include "simulation/worker.h"

typedef struct staging {
  cas_simulation *s;
  bool terms, carrier, rules;
} staging;

/* u = (j + F/2) / rho */
static void stage_carrier(const cas_simulation *s, const cas_worker *worker, int count,
                          ptrdiff_t at) {
  const cas_precision p = s->options.precision;
  const void *inverse = cas_worker_moment(s, worker, CAS_INVERSE_DENSITY);
  for (int axis = 0; axis < 3 && axis < s->grid.dimensions; ++axis) {
    const void *start = cas_worker_moment(s, worker, cas_place(axis));
    for (int n = 0; n < count; ++n) {
      const double push = cas_real_get(p, worker->terms[CAS_PUSH_X + axis], n);
      const double u = s->options.fluid
                           ? cas_real_get(p, start, n) + push / 2 * cas_real_get(p, inverse, n)
                           : push;
      cas_real_set(p, s->terms.stage[s->terms.count + axis], at + n, u);
    }
  }
}

static void stage_row(void *context, cas_worker *worker, ptrdiff_t row) {
  const staging *job = context;
  cas_simulation *s = job->s;
  const int y = (int)(row % s->grid.cells[1]), z = (int)(row / s->grid.cells[1]);
  const size_t real = cas_real_bytes(s->options.precision);
  for (int x = 0; job->terms && x < s->grid.cells[0] && worker->mishap.fault.status == CAS_OK;
       x += CAS_MAX_CHUNK) {
    const cas_chunk chunk = cas_chunk_at(s, s->steps, x, y, z);
    if (cas_chunk_is_empty(&chunk)) continue;
    cas_resolve(s, worker, &chunk, (cas_needs){.fluid = job->carrier && s->options.fluid}, true);
    const ptrdiff_t at = cas_field_at(&s->grid, x, y, z);
    for (int n = 0; n < s->terms.count; ++n)
      if (s->terms.varies[n])
        memcpy((char *)s->terms.stage[n] + at * real, worker->terms[n], chunk.count * real);
    if (job->carrier) stage_carrier(s, worker, chunk.count, at);
  }
  if (job->rules && worker->mishap.fault.status == CAS_OK)
    cas_rules_evaluate(s, worker, s->steps, y, z);
}

static cas_status fill(cas_simulation *s, bool terms, bool carrier, cas_error *error) {
  cas_terms *t = &s->terms;
  for (int n = 0; terms && n < t->count + (carrier ? s->grid.dimensions : 0); ++n) {
    if (t->stage[n] || (n < t->count && !t->varies[n])) continue;
    t->stage[n] =
        cas_allocate_zeros(cas_field_size(&s->grid) * cas_real_bytes(s->options.precision));
    if (!t->stage[n]) return CAS_OUT_OF_MEMORY(error);
  }
  staging job = {s, terms, carrier, !cas_rules_traits(s).constant};
  return cas_each(s, cas_grid_rows(&s->grid), s->serial, stage_row, &job, error);
}

cas_status cas_stage(cas_simulation *s, bool terms, bool carrier, cas_error *error) {
  CAS_TRY(cas_agree(s, fill(s, terms, carrier, error), error));
  s->terms.staged = terms;
  return CAS_OK;
}
