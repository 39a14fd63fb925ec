/* Compiles forces, sources and relaxation rates into one program.
 *
 * The state that a value reads lies between the half steps, so it depends on the terms themselves:
 * u on the force, a scalar on its source, the strain on the shear rate. Each term is therefore an
 * unknown of one system, which is solved in every cell. */
#include <math.h>
#include <stdlib.h>

#include "simulation/response.h"

/* The unknowns: a vector and the shear rate, then each scalar's source and rate. */
enum { SHEAR_RATE = 3, FIRST_SCALAR };

static cas_node keep(cas_scope *scope, cas_node rate) { return SUB(NUMBER(1), rate); }

/* (1/w - 1/2)(1/w' - 1/2) = 3/16 */
static cas_node partner(cas_scope *scope, cas_node rate) {
  return DIV(TIMES(8, SUB(NUMBER(2), rate)), SUB(NUMBER(8), rate));
}

/* `opposite`: the moment's order is odd where that of `rate` is even, or the reverse. */
static cas_node keep_for(cas_scope *scope, const cas_rates *rates, double given, bool opposite,
                         cas_node rate) {
  if (rates->preset == CAS_RATES_GIVEN) return NUMBER(1 - given);
  return keep(scope, rates->preset == CAS_RATES_TRT && opposite ? partner(scope, rate) : rate);
}

static void derive_terms(cas_scope *scope, const cas_node *unknowns, cas_node *terms) {
  const cas_options *o = &scope->simulation->options;
  const cas_node shear = unknowns[SHEAR_RATE];
  for (int axis = 0; axis < 3; ++axis) terms[CAS_PUSH_X + axis] = unknowns[axis];
  terms[CAS_KEEP_SHEAR] = keep(scope, shear);
  terms[CAS_KEEP_BULK] = keep_for(scope, &o->rates, o->rates.bulk, false, shear);
  terms[CAS_KEEP_ODD] = keep_for(scope, &o->rates, o->rates.odd, true, shear);
  terms[CAS_KEEP_EVEN] = keep_for(scope, &o->rates, o->rates.even, false, shear);
  for (int n = 0; n < o->scalar_count; ++n) {
    const cas_rates *rates = &o->scalars[n].rates;
    const cas_node rate = unknowns[FIRST_SCALAR + 2 * n + 1];
    cas_node *own = terms + cas_scalar_term(n);
    own[CAS_SUPPLY] = unknowns[FIRST_SCALAR + 2 * n];
    own[CAS_KEEP_FLUX] = keep(scope, rate);
    own[CAS_KEEP_SPREAD] = keep_for(scope, rates, rates->even, true, rate);
  }
}

static cas_equation free_equation(cas_scope *scope, cas_node unknown, cas_node right,
                                  cas_node scale, int slot) {
  return (cas_equation){unknown, right, NUMBER(0), scale, -INFINITY, INFINITY, slot};
}

/* w tau = 1. Where tau follows the strain, which is proportional to w, the product w tau rises with
 * w for any stress that rises with strain, so Newton's method is given that form. */
static cas_equation rate_equation(cas_scope *scope, cas_node rate, int slot, double cs2) {
  const cas_value *value = scope->simulation->values[slot];
  cas_node diffusion = 0;
  cas_scope_inline(scope, value, &diffusion, 1);
  const cas_node tau = value ? ADD(TIMES(1 / cs2, diffusion), NUMBER(0.5)) : NUMBER(1);
  const bool implicit = value && slot == 1 && cas_value_reads(value, CAS_SXX, CAS_STRAIN2);
  const cas_node right = implicit ? ADD(rate, SUB(NUMBER(1), MUL(rate, tau))) : DIV(NUMBER(1), tau);
  return (cas_equation){rate, right, NUMBER(1), NUMBER(0), 0, 2, slot};
}

/* Fails where a rate is outside (0, 2); NaN is left to the check for divergence. */
static cas_node checked_rate(cas_scope *scope, cas_node rate, int slot) {
  const cas_node outside = APPLY(CAS_LE, NUMBER(1), APPLY(CAS_ABS, keep(scope, rate), 0));
  return cas_node_require(scope->graph, rate, APPLY(CAS_EQ, outside, NUMBER(0)), slot);
}

static void write_equations(cas_scope *scope, const cas_node *unknowns, cas_equation *equations) {
  const cas_simulation *s = scope->simulation;
  cas_node vector[3];
  cas_response_remainder(scope, 0, vector, 3);
  for (int axis = 0; axis < 3; ++axis) {
    const bool moves = s->options.fluid && axis < s->grid.dimensions;
    const cas_node speed =
        moves ? cas_node_leaf(scope->graph, CAS_LEAF_CHANNEL, cas_place(axis)) : NUMBER(0);
    /* At rest, forces that balance still leave their rounding behind. */
    const cas_node scale = ADD(APPLY(CAS_ABS, speed, 0), NUMBER(1e-3));
    equations[axis] =
        free_equation(scope, unknowns[axis], vector[s->grid.user_axis[axis]], scale, 0);
  }
  equations[SHEAR_RATE] = rate_equation(scope, unknowns[SHEAR_RATE], 1, 1. / 3);
  for (int n = 0; n < cas_scalar_count(s); ++n) {
    const int at = FIRST_SCALAR + 2 * n, slot = cas_value_slot(s, CAS_SOURCE, n, 0);
    cas_node source = 0;
    cas_response_remainder(scope, slot, &source, 1);
    equations[at] =
        free_equation(scope, unknowns[at], source,
                      cas_node_leaf(scope->graph, CAS_LEAF_CHANNEL, cas_sum_channel(s, n)), slot);
    equations[at + 1] =
        rate_equation(scope, unknowns[at + 1], slot + 1, s->storages[CAS_SCALARS].lattice->cs2);
  }
}

static bool is_zero(const cas_terms *t, int term) {
  return !t->varies[term] && t->constants[term] == 0;
}

static cas_scheme fluid_scheme(const cas_terms *t, cas_splitting splitting) {
  const cas_scheme scheme =
      cas_scheme_for(splitting, is_zero(t, CAS_KEEP_ODD) && is_zero(t, CAS_KEEP_EVEN));
  const cas_response *r = &t->response;
  const bool uniform = !t->varies[CAS_KEEP_SHEAR], with_scalar = r->lifts || r->heats;
  if (scheme == CAS_ALL_ORDERS && uniform && !cas_responds(r)) return CAS_ALL_UNIFORM;
  if (scheme != CAS_SECOND_ORDER) return scheme;
  if (t->needs.fluid || !uniform) return CAS_FROM_MOMENTS;
  if (r->drags) return with_scalar ? CAS_ALL_ORDERS : CAS_DRAGGED;
  return with_scalar ? CAS_LIFTED : scheme;
}

static void choose_schemes(cas_simulation *s) {
  cas_terms *t = &s->terms;
  const cas_splitting splitting = s->options.splitting;
  t->schemes[0] = fluid_scheme(t, splitting);
  for (int n = 0; n < cas_scalar_count(s); ++n)
    t->schemes[1 + n] = cas_scheme_for(splitting, is_zero(t, cas_scalar_term(n) + CAS_KEEP_SPREAD));
}

static cas_status build(cas_simulation *s, cas_scope *scope, cas_node *nodes,
                        cas_equation *equations, cas_error *error) {
  const int count = FIRST_SCALAR + 2 * cas_scalar_count(s);
  CAS_TRY(cas_response_find(s, error));
  cas_node *terms = nodes, *unknowns = nodes + s->terms.count;
  for (int n = 0; n < count; ++n) unknowns[n] = cas_node_unknown(scope->graph);
  derive_terms(scope, unknowns, terms);
  scope->terms = terms;
  write_equations(scope, unknowns, equations);
  cas_solve(scope->graph, equations, count, unknowns);
  for (int n = SHEAR_RATE; n < count; n += 2)
    unknowns[n] = checked_rate(scope, unknowns[n], equations[n].label);
  derive_terms(scope, unknowns, terms);

  for (int n = 0; n < s->terms.count; ++n)
    s->terms.varies[n] = !cas_node_is_constant(scope->graph, terms[n], &s->terms.constants[n]);
  cas_layout layout = cas_scope_layout(s);
  layout.narrow_results = layout.narrow_channels;
  CAS_TRY(cas_program_new(scope->graph, terms, s->terms.count, &layout, &s->terms.program, error));
  s->terms.traits = cas_program_traits(s->terms.program);
  s->terms.needs = cas_scope_needs(s, s->terms.program);
  choose_schemes(s);
  cas_response_tabulate(s);
  for (int n = 0; n < s->plan.threads; ++n) {
    s->workers[n].frame = cas_frame_new(s->terms.program);
    if (!s->workers[n].frame) return CAS_OUT_OF_MEMORY(error);
    s->workers[n].terms = cas_frame_results(s->workers[n].frame);
  }
  return CAS_OK;
}

cas_status cas_terms_compile(cas_simulation *s, cas_error *error) {
  const size_t count = (size_t)s->terms.count;
  cas_scope scope = cas_scope_new(s);
  cas_node *nodes = calloc(2 * count, sizeof *nodes);
  cas_equation *equations = calloc(count, sizeof *equations);
  s->terms.varies = calloc(count, sizeof *s->terms.varies);
  s->terms.constants = calloc(count, sizeof *s->terms.constants);
  s->terms.stage = calloc(count + 3, sizeof *s->terms.stage);
  s->terms.schemes = calloc(count, sizeof *s->terms.schemes);
  const bool allocated = nodes && equations && s->terms.schemes && s->terms.varies &&
                         s->terms.constants && s->terms.stage;
  const cas_status status =
      allocated ? build(s, &scope, nodes, equations, error) : CAS_OUT_OF_MEMORY(error);
  cas_value_free(scope.graph);
  free(nodes);
  free(equations);
  if (status != CAS_OK) cas_terms_discard(s);
  return status;
}

void cas_terms_discard(cas_simulation *s) {
  for (int n = 0; s->workers && n < s->plan.threads; ++n) {
    cas_frame_free(s->workers[n].frame);
    s->workers[n].frame = NULL;
  }
  for (int n = 0; s->terms.stage && n < s->terms.count + 3; ++n) free(s->terms.stage[n]);
  cas_program_free(s->terms.program);
  free(s->terms.stage);
  free(s->terms.schemes);
  free(s->terms.varies);
  free(s->terms.constants);
  s->terms = (cas_terms){.count = s->terms.count};
  cas_rules_invalidate(s, CAS_STATEFUL_RULES);
}

void cas_terms_suit(cas_simulation *s, bool operators) {
  if (s->split.wanted == operators) return;
  s->split.wanted = operators;
  if (!s->terms.responsive) return;
  cas_terms_discard(s);
  s->prepared = false;
}
