/* The order in which rows take their steps: several steps per sweep through memory, on several
 * threads, with messages to other processes in flight meanwhile.
 *
 * A row takes step s after the rows around it have taken step s - 1, and rows that touch are never
 * worked on at once. Any such order gives the same bits. */
#ifndef CAS_GRID_SWEEP_H
#define CAS_GRID_SWEEP_H

#include "grid/grid.h"

typedef struct cas_plan {
  int threads;
  int depth;   /* most steps in one sweep */
  int tile[3]; /* rows across axes 1 and 2 that advance together */
} cas_plan;

/* `threads` and `depth` are 0 to have them chosen; `row_bytes` is what a step of one row touches.
 */
cas_plan cas_plan_sweeps(const cas_grid *grid, size_t row_bytes, int threads, int depth,
                         int ranks_here);

typedef struct cas_work {
  void *context;
  /* Takes step s (from 0) on rows y to y + count - 1 of plane z. */
  void (*visit)(void *context, int thread, int s, int y, int count, int z);
  /* On the calling thread: once the rows on cut faces have taken step s, and before they go on.
   * NULL if nothing crosses. */
  void (*send)(void *context, int s);
  void (*receive)(void *context, int s);
} cas_work;

/* Visits run with tiny numbers flushed to zero, which would otherwise slow some CPUs a hundredfold.
 */
void cas_sweep(const cas_grid *grid, const cas_plan *plan, int steps, const cas_work *work);

#endif
