/* One thread's work on a chunk of a row: moments, terms, collision. */
#ifndef CAS_SIMULATION_WORKER_H
#define CAS_SIMULATION_WORKER_H

#include "simulation/simulation.h"

bool cas_workers_new(cas_simulation *s); /* false without memory */
void cas_workers_free(cas_simulation *s);

static inline cas_chunk cas_chunk_at(const cas_simulation *s, int64_t step, int x, int y, int z) {
  const int left = s->grid.cells[0] - x;
  return (cas_chunk){step,
                     x,
                     y,
                     z,
                     left < CAS_MAX_CHUNK ? left : CAS_MAX_CHUNK,
                     cas_grid_mask(&s->grid, y, z) + x / CAS_WORD,
                     NULL};
}

static inline int cas_chunk_words(const cas_chunk *chunk) {
  return (chunk->count + CAS_WORD - 1) / CAS_WORD;
}

static inline bool cas_chunk_is_empty(const cas_chunk *chunk) {
  uint64_t any = 0;
  for (int n = 0; n < cas_chunk_words(chunk); ++n) any |= chunk->mask[n];
  return !any;
}

static inline cas_cells cas_cells_of(const cas_storage *storage, int set, const cas_chunk *chunk) {
  char *row = cas_storage_set(storage, set) + cas_storage_row(storage, chunk->y, chunk->z);
  return (cas_cells){row + chunk->x * storage->strides[0],
                     cas_storage_slots(storage, chunk->step, chunk->y, chunk->z)->in, chunk->mask,
                     chunk->count, storage->grid->porous ? storage->strides[1] : CAS_AHEAD};
}

static inline void *cas_worker_moment(const cas_simulation *s, const cas_worker *worker,
                                      int moment) {
  return worker->moments +
         (ptrdiff_t)moment * CAS_MOMENT_STRIDE * s->storages[CAS_FLUID].strides[0];
}

/* Computes the moments in `needs` and, with `terms`, worker->terms and the moments behind them. */
void cas_resolve(const cas_simulation *s, cas_worker *worker, const cas_chunk *chunk,
                 cas_needs needs, bool terms);
/* Where the last cas_resolve left a channel of moments, terms or sums. */
const void *cas_resolved_channel(const cas_simulation *s, const cas_worker *worker, int channel);

/* How much of the force and the source goes with a collision. */
typedef struct cas_pass {
  cas_dose force, source;
} cas_pass;

void cas_collide_row(const cas_simulation *s, cas_worker *worker, const cas_pass *pass,
                     int64_t step, int y, int z);

/* Runs the frame, and notes a failure as that of the cell at `x` plus the fault's offset. */
void cas_worker_run(cas_worker *worker, cas_frame *frame, const cas_chunk *chunk, int x);
/* Turns the earliest noted failure of all workers into an error, and forgets them. */
cas_status cas_workers_report(cas_simulation *s, cas_error *error);

/* Calls `visit` for 0 to count - 1, which must write no populations of a row next to another's. It
 * uses the threads unless `serial`, and stops early after a noted failure. */
cas_status cas_each(cas_simulation *s, ptrdiff_t count, bool serial,
                    void (*visit)(void *context, cas_worker *worker, ptrdiff_t n), void *context,
                    cas_error *error);

#endif
