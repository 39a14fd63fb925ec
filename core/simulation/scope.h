/* What the inputs of a user's value mean, as nodes over a chunk's moments and terms. */
#ifndef CAS_SIMULATION_SCOPE_H
#define CAS_SIMULATION_SCOPE_H

#include "simulation/simulation.h"

/* A program's channels: the fluid's moments, then arrays of doubles that its user provides, then
 * the terms, each scalar's sum, and the kept fields. */
enum {
  CAS_OWN_CHANNELS = CAS_MOMENTS,
  CAS_OWN_CHANNEL_COUNT = 12,
  CAS_TERM_CHANNELS = CAS_OWN_CHANNELS + CAS_OWN_CHANNEL_COUNT
};
enum { CAS_VORTICITY_CHANNEL = CAS_OWN_CHANNELS, CAS_BODY_CHANNEL = CAS_VORTICITY_CHANNEL + 3 };

static inline int cas_sum_channel(const cas_simulation *s, int scalar) {
  return CAS_TERM_CHANNELS + s->terms.count + scalar;
}
static inline int cas_field_channel(const cas_simulation *s, int field) {
  return cas_sum_channel(s, cas_scalar_count(s)) + field;
}

typedef struct cas_scope {
  const cas_simulation *simulation;
  cas_value *graph;
  cas_node place[CAS_K + 1]; /* position, time and index, by cas_input */
  const cas_node *terms;     /* NULL to read their channels */
  bool read_state;           /* some input has been bound to it */
  double owed;               /* added to the density */
} cas_scope;

/* At the centres of cells, with a new graph that the caller frees. */
cas_scope cas_scope_new(const cas_simulation *s);
cas_node cas_scope_input(void *scope, int input);
/* The value's results, or `count` zeros for NULL. */
void cas_scope_inline(cas_scope *scope, const cas_value *value, cas_node *results, int count);

cas_layout cas_scope_layout(const cas_simulation *s);
cas_needs cas_scope_needs(const cas_simulation *s, const cas_program *program);
/* Whether the program reads a term, and so needs the terms of its chunk. */
bool cas_scope_reads_terms(const cas_simulation *s, const cas_program *program);

/* Arithmetic in the graph of a cas_scope *scope. */
#define NUMBER(x) cas_node_constant(scope->graph, x)
#define APPLY(op, a, b) cas_node_op(scope->graph, op, a, b, 0)
#define ADD(a, b) APPLY(CAS_ADD, a, b)
#define SUB(a, b) APPLY(CAS_SUB, a, b)
#define MUL(a, b) APPLY(CAS_MUL, a, b)
#define DIV(a, b) APPLY(CAS_DIV, a, b)
#define TIMES(x, a) MUL(NUMBER(x), a)

#endif
