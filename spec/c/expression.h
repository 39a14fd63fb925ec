/* What the tests of programs and of equations share. */
#ifndef SPEC_EXPRESSION_H
#define SPEC_EXPRESSION_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "expression/graph.h"
#include "expression/program.h"

enum { NX = 83, NY = 3, NZ = 2, WORDS = 2, PADDED = 128, CHANNELS = 5, MAX_RESULTS = 8 };

static int failures;
static cas_isa isa;
static cas_error error;
static cas_value *graph;
static double channels[CHANNELS][PADDED], got[MAX_RESULTS][PADDED];
static uint64_t fluid[NZ * NY][WORDS];

#define CHECK(condition)                                                                           \
  ((condition) || ++failures > 20                                                                  \
       ? 0                                                                                         \
       : printf("%s:%d: on %s: %s\n", __FILE__, __LINE__, cas_isa_name(isa), #condition))

#define NUMBER(number) cas_node_constant(graph, number)
#define INDEX(axis) cas_node_leaf(graph, CAS_LEAF_INDEX, axis)
#define STEP cas_node_leaf(graph, CAS_LEAF_STEP, 0)
#define CHANNEL(n) cas_node_leaf(graph, CAS_LEAF_CHANNEL, n)
#define UNARY(op, a) cas_node_op(graph, CAS_##op, a, 0, 0)
#define BINARY(op, a, b) cas_node_op(graph, CAS_##op, a, b, 0)
#define SELECT(a, b, c) cas_node_op(graph, CAS_SELECT, a, b, c)
#define TIMES(number, a) BINARY(MUL, NUMBER(number), a)

static inline void new_graph(void) {
  cas_value_free(graph);
  graph = cas_value_new();
  memset(fluid, 0xff, sizeof fluid);
}

static inline bool near(double a, double b, double tolerance) { return fabs(a - b) <= tolerance; }

static inline bool same(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

static inline cas_layout whole_block(void) {
  return (cas_layout){.cells = {NX, NY, NZ}, .chunk = 128, .fluid = *fluid, .isa = isa};
}

typedef struct runner {
  cas_program *program;
  cas_frame *frame;
  cas_layout layout;
  int count;
} runner;

static inline runner start(const cas_node *results, int count, cas_layout layout) {
  runner r = {.layout = layout, .count = count};
  if (cas_program_new(graph, results, count, &layout, &r.program, &error) == CAS_OK)
    r.frame = cas_frame_new(r.program);
  if (r.frame) return r;
  printf("unexpected failure: %s\n", error.message);
  exit(1);
}

static inline void stop(runner r) {
  cas_frame_free(r.frame);
  cas_program_free(r.program);
}

static inline void prepare(runner r, int64_t first, int count) {
  int ready = 0;
  CHECK(cas_program_prepare(r.program, first, count, &ready, &error) == CAS_OK && ready == count);
}

/* Runs a row of the block. `channels` and `got` go by the index in the whole grid. */
static inline cas_fault run_row(runner r, int64_t step, int y, int z) {
  for (int x = 0; x < r.layout.cells[0]; x += r.layout.chunk) {
    const int at = r.layout.first[0] + x, left = r.layout.cells[0] - x;
    const void *fed[CHANNELS];
    for (int n = 0; n < CHANNELS; ++n) fed[n] = channels[n] + at;
    const int count = left < r.layout.chunk ? left : r.layout.chunk;
    const cas_chunk chunk = {step, x, y, z, count, &fluid[z * NY + y][x / CAS_WORD], fed};
    const cas_fault fault = cas_frame_run(r.frame, &chunk);
    if (fault.status != CAS_OK) return fault;
    for (int n = 0; n < r.count; ++n)
      memcpy(got[n] + at, cas_frame_results(r.frame)[n], count * sizeof(double));
  }
  return (cas_fault){0};
}

/* The first row at step 0. */
static inline cas_fault evaluate(const cas_node *results, int count) {
  const runner r = start(results, count, whole_block());
  prepare(r, 0, 1);
  const cas_fault fault = run_row(r, 0, 0, 0);
  stop(r);
  return fault;
}

static inline int on_every_instruction_set(void (*tests)(void)) {
  for (int n = 0; cas_instruction_set(n); ++n) {
    CHECK(cas_isa_find(cas_instruction_set(n), &isa, &error) == CAS_OK);
    tests();
  }
  cas_value_free(graph);
  return failures > 0;
}

#endif
