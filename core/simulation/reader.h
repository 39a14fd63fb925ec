/* Evaluates formulas over the state, on boxes of cells. state.h has the rest of the interface. */
#ifndef CAS_SIMULATION_READER_H
#define CAS_SIMULATION_READER_H

#include "simulation/scope.h"

/* The results for part of a row. The cells that were asked for are `first`, `first + stride` and
 * so on below chunk.count, and the first of them is `entry` of the box, in the user's axes. */
typedef struct cas_piece {
  cas_chunk chunk; /* its mask has the fluid among those cells */
  int first, stride, entry[3];
  const double *const *results;
} cas_piece;

typedef void cas_consumer(void *context, cas_worker *worker, const cas_piece *piece);

/* Collective. A reader of these nodes, after cas_prepare; NULL `results` is a lack of memory. */
cas_status cas_reader_of_nodes(cas_simulation *s, const cas_scope *scope, const cas_node *results,
                               int count, cas_reader **reader, cas_error *error);
/* Whether it calls a function that must stay on the calling thread. */
bool cas_reader_is_serial(const cas_reader *reader);
/* Hands each piece of the box that lies in this block to `consume`, on several threads unless
 * `serial`. */
cas_status cas_reader_visit(cas_reader *reader, const cas_box *box, bool serial,
                            cas_consumer *consume, void *context, cas_error *error);

#endif
