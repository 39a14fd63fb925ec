/* The fused step. */
#include <inttypes.h>
#include <math.h>

#include "simulation/worker.h"

/* Walls give back this share of what they have gained in each step: gently, beside a batch. */
static const double REFUND_RATE = 1. / (4 * CAS_BATCH);

typedef struct batch {
  cas_simulation *s;
  cas_row_action *depart;
  int64_t checked; /* the step after which rows are checked for divergence */
  bool unfinished, rules;
} batch;

static void finish_row(cas_simulation *s, cas_worker *worker, int64_t step, int y, int z) {
  for (int n = 0; n < 2; ++n)
    if (s->links[n].unfinished)
      worker->gained += s->link_kernels[n].finish(&s->links[n], &s->leak, step, y, z);
}

static void step_rows(void *context, int thread, int offset, int first, int count, int z) {
  const batch *b = context;
  cas_simulation *s = b->s;
  cas_worker *worker = &s->workers[thread];
  const int64_t step = s->steps + offset;
  for (int y = first; y < first + count; ++y) {
    if (b->unfinished && offset > 0) finish_row(s, worker, step - 1, y, z);
    if (b->rules) cas_rules_evaluate(s, worker, step, y, z);
    b->depart(s, worker, step, y, z);
    for (int n = 0; n < 2; ++n)
      if (s->storages[n].sets)
        worker->gained += s->link_kernels[n].apply(&s->links[n], &s->leak, step, y, z);
    if (step == b->checked) worker->diverged |= cas_row_diverged(s, y, z);
  }
}

static void finish_rows(void *context, int thread, int offset, int first, int count, int z) {
  (void)offset;
  cas_simulation *s = ((const batch *)context)->s;
  for (int y = first; y < first + count; ++y)
    finish_row(s, &s->workers[thread], s->steps - 1, y, z);
}

static void send(void *context, int offset) {
  const cas_simulation *s = ((const batch *)context)->s;
  cas_halo_send(s->halo, s->steps + offset);
}

static void receive(void *context, int offset) {
  const cas_simulation *s = ((const batch *)context)->s;
  cas_halo_receive(s->halo, s->steps + offset);
}

static double mass_gained(const cas_simulation *s) {
  return s->leak.bias ? ldexp((double)(int64_t)s->gained, ilogb(s->leak.bias) - 52) : 0;
}

double cas_owed_density(const cas_simulation *s) {
  return -mass_gained(s) / (double)s->fluid_cells;
}

/* Gathers what the workers of all ranks have found. */
static cas_status settle(cas_simulation *s, cas_error *error) {
  enum { GAINED, DIVERGED, FAILED, TOTALS };
  uint64_t totals[TOTALS] = {0};
  for (cas_worker *worker = s->workers; worker < s->workers + s->plan.threads; ++worker) {
    totals[GAINED] += worker->gained;
    totals[DIVERGED] += worker->diverged;
    totals[FAILED] += worker->mishap.fault.status != CAS_OK;
    worker->gained = 0;
    worker->diverged = false;
  }
  cas_comm_reduce(s->options.comm, totals, TOTALS, CAS_REDUCE_WRAP);
  if (s->leak.bias) s->gained += totals[GAINED];
  if (s->leak.bias && s->steps % CAS_BATCH == 0)
    s->leak.refund = -REFUND_RATE * mass_gained(s) / (double)s->leaking;
  if (totals[FAILED])
    (void)cas_agree(s, cas_workers_report(s, &s->failure), &s->failure);
  else if (totals[DIVERGED])
    (void)cas_check(s, NULL);
  return cas_require_usable(s, false, error);
}

cas_status cas_take_steps(cas_simulation *s, int count, cas_row_action *depart, cas_error *error) {
  batch b = {s, depart, s->steps / CAS_BATCH * CAS_BATCH + CAS_BATCH - 1,
             s->links[CAS_FLUID].unfinished || s->links[CAS_SCALARS].unfinished,
             !s->serial && !s->split.open && !cas_rules_traits(s).constant};
  cas_sweep(&s->grid, &s->plan, count, &(cas_work){&b, step_rows, s->halo ? send : NULL, receive});
  s->steps += count;
  if (b.unfinished) cas_sweep(&s->grid, &s->plan, 1, &(cas_work){&b, finish_rows, NULL, NULL});
  s->fresh = s->loads_restored = s->terms.staged = s->split.open = false;
  cas_state_changed(s);
  return settle(s, error);
}

cas_status cas_require_usable(const cas_simulation *s, bool reading, cas_error *error) {
  if (s->failure.status == CAS_OK || (reading && s->failure.status == CAS_DIVERGED)) return CAS_OK;
  if (error) *error = s->failure;
  return s->failure.status;
}

cas_status cas_ready_steps(cas_simulation *s, int *count, cas_error *error) {
  if (s->fresh && !s->split.open) cas_links_recall(&s->links[CAS_FLUID], s->steps);
  const int wanted = *count;
  *count = 0;
  CAS_TRY(cas_prepare(s, error));
  cas_status status = cas_program_prepare(s->terms.program, s->steps, wanted, count, error);
  if (status == CAS_OK) *count = wanted;
  const cas_status of_rules = cas_rules_prepare(s, *count, count, error);
  if (of_rules != CAS_OK) status = of_rules;
  if (!s->options.comm) return status;

  double ready = *count;
  cas_comm_reduce(s->options.comm, &ready, 1, CAS_REDUCE_MIN);
  if (ready < wanted) status = cas_agree(s, *count == ready ? status : CAS_OK, error);
  *count = (int)ready;
  return status;
}

static void collide_row(cas_simulation *s, cas_worker *worker, int64_t step, int y, int z) {
  cas_collide_row(s, worker, &(cas_pass){CAS_WHOLE_STEP, CAS_WHOLE_STEP}, step, y, z);
}

/* Takes up to `count` steps; those before a function's failure are still taken. */
static cas_status take_batch(cas_simulation *s, int count, cas_error *error) {
  CAS_TRY(cas_prepare(s, error));
  if (s->serial) count = 1;
  const cas_status status = cas_ready_steps(s, &count, error);
  if (count > 0 && s->serial) CAS_TRY(cas_stage(s, s->terms.traits.serial, false, error));
  if (count > 0) CAS_TRY(cas_take_steps(s, count, collide_row, error));
  return status;
}

static cas_status consult_monitor(cas_simulation *s, cas_error *error) {
  if (!s->options.monitor || s->steps % (INT64_C(3) * CAS_BATCH) != 0) return CAS_OK;
  const bool cancelled = s->options.monitor(s->options.context, s->steps) != 0;
  return cas_agree(
      s,
      cancelled ? CAS_FAIL(error, CAS_CANCELLED, "cancelled at step %" PRId64, s->steps) : CAS_OK,
      error);
}

cas_status cas_step(cas_simulation *s, int64_t steps, cas_error *error) {
  if (steps < 0 || steps > (INT64_C(1) << 53) - s->steps)
    return CAS_FAIL(error, CAS_INVALID, "the number of steps must lie from 0 to 2^53");
  CAS_TRY(cas_require_usable(s, false, error));
  if (s->split.open)
    return CAS_FAIL(error, CAS_INVALID,
                    "a step of separate operators is under way; finish it by streaming");
  cas_terms_suit(s, false);
  for (const int64_t end = s->steps + steps; s->steps < end;) {
    const int64_t room = CAS_BATCH - s->steps % CAS_BATCH;
    CAS_TRY(take_batch(s, (int)(room < end - s->steps ? room : end - s->steps), error));
    CAS_TRY(consult_monitor(s, error));
  }
  return CAS_OK;
}
