#include "simulation/worker.h"

#include <inttypes.h>
#include <omp.h>
#include <stdlib.h>

#include "base/memory.h"
#include "simulation/scope.h"

bool cas_workers_new(cas_simulation *s) {
  s->workers = cas_allocate_zeros(s->plan.threads * sizeof *s->workers);
  if (!s->workers) return false;
  const size_t arrays = (size_t)CAS_MOMENTS + cas_scalar_count(s);
  for (int thread = 0; thread < s->plan.threads; ++thread) {
    cas_worker *worker = &s->workers[thread];
    worker->thread = thread;
    worker->moments =
        cas_allocate_zeros(arrays * CAS_MOMENT_STRIDE * cas_real_bytes(s->options.precision));
    worker->channels = calloc((size_t)cas_field_channel(s, 0), sizeof *worker->channels);
    worker->staged = cas_allocate_zeros(s->terms.count * sizeof *worker->staged);
    if (!worker->moments || !worker->channels || !worker->staged) return false;
    for (int n = 0; n < CAS_MOMENTS; ++n) worker->channels[n] = cas_worker_moment(s, worker, n);
    for (int n = 0; n < cas_scalar_count(s); ++n)
      worker->channels[cas_sum_channel(s, n)] = cas_worker_moment(s, worker, CAS_MOMENTS + n);
  }
  return true;
}

void cas_workers_free(cas_simulation *s) {
  for (int thread = 0; s->workers && thread < s->plan.threads; ++thread) {
    free(s->workers[thread].moments);
    free(s->workers[thread].channels);
    free(s->workers[thread].staged);
  }
  free(s->workers);
}

void cas_worker_run(cas_worker *worker, cas_frame *frame, const cas_chunk *chunk, int x) {
  const cas_fault fault = cas_frame_run(frame, chunk);
  if (fault.status != CAS_OK &&
      (worker->mishap.fault.status == CAS_OK || chunk->step < worker->mishap.step))
    worker->mishap = (cas_mishap){
        fault, chunk->step, {x + (x == chunk->x ? fault.offset : 0), chunk->y, chunk->z}};
}

static void analyse(const cas_simulation *s, cas_worker *worker, const cas_chunk *chunk,
                    cas_needs needs) {
  if (needs.fluid) {
    const cas_cells cells = cas_cells_of(&s->storages[CAS_FLUID], 0, chunk);
    s->kernels[CAS_FLUID]->analyse(&cells, worker->moments, needs.strain);
  }
  for (int n = 0; needs.scalars && n < cas_scalar_count(s); ++n) {
    if (!(needs.scalars & cas_scalar_bit(n))) continue;
    const cas_cells cells = cas_cells_of(&s->storages[CAS_SCALARS], n, chunk);
    s->kernels[CAS_SCALARS]->analyse(&cells, cas_worker_moment(s, worker, CAS_MOMENTS + n), false);
  }
}

void cas_resolve(const cas_simulation *s, cas_worker *worker, const cas_chunk *chunk,
                 cas_needs needs, bool terms) {
  const cas_terms *t = &s->terms;
  const bool computed = terms && !t->staged && !t->traits.constant;
  if (computed)
    needs = (cas_needs){needs.fluid || t->needs.fluid, needs.strain || t->needs.strain,
                        needs.scalars | t->needs.scalars};
  analyse(s, worker, chunk, needs);
  worker->terms = cas_frame_results(worker->frame);
  if (computed) {
    cas_chunk fed = *chunk;
    fed.channels = worker->channels;
    cas_worker_run(worker, worker->frame, &fed, chunk->x);
  } else if (terms && t->staged) {
    const ptrdiff_t at =
        cas_field_at(&s->grid, chunk->x, chunk->y, chunk->z) * s->storages[CAS_FLUID].strides[0];
    for (int n = 0; n < t->count; ++n)
      worker->staged[n] = t->varies[n] ? (char *)t->stage[n] + at : worker->terms[n];
    worker->terms = worker->staged;
  }
}

const void *cas_resolved_channel(const cas_simulation *s, const cas_worker *worker, int channel) {
  const int term = channel - CAS_TERM_CHANNELS;
  return term >= 0 && term < s->terms.count ? worker->terms[term] : worker->channels[channel];
}

static void collide_fluid(const cas_simulation *s, const cas_worker *worker, cas_dose dose,
                          const cas_chunk *chunk) {
  const cas_response *r = &s->terms.response;
  cas_drive drive = {worker->terms, NULL, dose, cas_scalar_count(s) > 0, s->grid.third, NULL};
  cas_coupling coupling;
  if (cas_responds(r)) {
    coupling = (cas_coupling){r->numbers, r->drags, r->lifts, r->heats, {0}, NULL};
    drive.coupling = &coupling;
  }
  if (r->lifts || r->heats) {
    coupling.scalar = cas_cells_of(&s->storages[CAS_SCALARS], r->scalar, chunk);
    coupling.supply = worker->terms[cas_scalar_term(r->scalar) + CAS_SUPPLY];
  }
  const cas_cells cells = cas_cells_of(&s->storages[CAS_FLUID], 0, chunk);
  s->kernels[CAS_FLUID]->collide[s->terms.schemes[0]](&cells, worker->moments, &drive);
}

static void collide_scalar(const cas_simulation *s, const cas_worker *worker, int n, cas_dose dose,
                           const cas_chunk *chunk) {
  const void *const *carrier = s->options.fluid ? worker->channels + CAS_CARRIER : worker->terms;
  const void *const *own = worker->terms + cas_scalar_term(n);
  const bool heated = s->terms.response.heats && n == s->terms.response.scalar;
  const void *terms[CAS_SCALAR_TERMS] = {worker->channels[CAS_HEATED], own[CAS_KEEP_FLUX],
                                         own[CAS_KEEP_SPREAD]};
  const cas_cells cells = cas_cells_of(&s->storages[CAS_SCALARS], n, chunk);
  s->kernels[CAS_SCALARS]->collide[s->terms.schemes[1 + n]](
      &cells, NULL, &(cas_drive){heated ? terms : own, carrier, .dose = dose});
}

void cas_collide_row(const cas_simulation *s, cas_worker *worker, const cas_pass *pass,
                     int64_t step, int y, int z) {
  const cas_needs needs = {.fluid = s->terms.schemes[0] == CAS_FROM_MOMENTS};
  for (int x = 0; x < s->grid.cells[0]; x += CAS_MAX_CHUNK) {
    const cas_chunk chunk = cas_chunk_at(s, step, x, y, z);
    if (s->grid.bodies && cas_chunk_is_empty(&chunk)) continue;
    if (!s->terms.traits.constant) cas_resolve(s, worker, &chunk, needs, true);
    if (s->options.fluid) collide_fluid(s, worker, pass->force, &chunk);
    for (int n = 0; n < cas_scalar_count(s); ++n)
      collide_scalar(s, worker, n, pass->source, &chunk);
  }
}

static cas_status describe(const cas_simulation *s, const cas_mishap *mishap, cas_error *error) {
  if (mishap->fault.status == CAS_CALLBACK) {
    cas_describe_failure(error, CAS_CALLBACK, "a function returned %d in step %" PRId64,
                         mishap->fault.code, mishap->step);
    if (error) error->code = mishap->fault.code;
    return CAS_CALLBACK;
  }
  char name[256], place[CAS_PLACE_TEXT];
  int cell[3];
  const int slot = mishap->fault.code;
  cas_name_slot(s, slot, name, sizeof name);
  cas_grid_to_user(&s->grid, mishap->cell, cell);
  cas_name_place(s, cell, place);
  const char *cure = slot % 2 == 0 ? "it reads the state that it changes, and no solution was "
                                     "found; make it smooth, or weaker, or shorten the time step"
                     : slot < cas_value_slot(s, CAS_BOUNDARY_VELOCITY, 0, 0)
                         ? "no value gives a tau above 1/2; keep it positive and finite, with a "
                           "stress that rises with strain"
                         : "it must not be negative";
  return CAS_FAIL(error, CAS_NO_SOLUTION, "%s failed in step %" PRId64 " at %s: %s", name,
                  mishap->step, place, cure);
}

cas_status cas_workers_report(cas_simulation *s, cas_error *error) {
  cas_mishap first = {0};
  for (int thread = 0; thread < s->plan.threads; ++thread) {
    cas_mishap *own = &s->workers[thread].mishap;
    if (own->fault.status != CAS_OK && (first.fault.status == CAS_OK || own->step < first.step))
      first = *own;
    own->fault.status = CAS_OK;
  }
  return first.fault.status == CAS_OK ? CAS_OK : describe(s, &first, error);
}

static void visit_share(cas_worker *worker, int threads, ptrdiff_t count,
                        void (*visit)(void *, cas_worker *, ptrdiff_t), void *context) {
  const ptrdiff_t end = count * (worker->thread + 1) / threads;
  for (ptrdiff_t n = count * worker->thread / threads;
       n < end && worker->mishap.fault.status == CAS_OK; ++n)
    visit(context, worker, n);
}

cas_status cas_each(cas_simulation *s, ptrdiff_t count, bool serial,
                    void (*visit)(void *context, cas_worker *worker, ptrdiff_t n), void *context,
                    cas_error *error) {
  if (serial || s->plan.threads == 1) {
    visit_share(s->workers, 1, count, visit, context);
  } else {
#pragma omp parallel num_threads(s->plan.threads)
    visit_share(&s->workers[omp_get_thread_num()], omp_get_num_threads(), count, visit, context);
  }
  return cas_workers_report(s, error);
}
