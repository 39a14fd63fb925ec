#include "simulation/scope.h"

#include "simulation/response.h"

cas_scope cas_scope_new(const cas_simulation *s) {
  cas_scope made = {.simulation = s, .graph = cas_value_new()}, *scope = &made;
  made.place[CAS_T] = cas_node_leaf(made.graph, CAS_LEAF_STEP, 0);
  for (int axis = 0; axis < 3; ++axis) {
    const int user = s->grid.user_axis[axis];
    const cas_node index =
        s->grid.size[axis] > 1 ? cas_node_leaf(made.graph, CAS_LEAF_INDEX, axis) : NUMBER(0);
    made.place[CAS_I + user] = index;
    made.place[CAS_X + user] = axis < s->grid.dimensions ? ADD(index, NUMBER(0.5)) : NUMBER(0);
  }
  return made;
}

static cas_node channel(cas_scope *scope, int n) {
  return cas_node_leaf(scope->graph, CAS_LEAF_CHANNEL, n);
}

static cas_node term(cas_scope *scope, int n) {
  const cas_simulation *s = scope->simulation;
  if (scope->terms) return scope->terms[n];
  return s->terms.varies[n] ? channel(scope, CAS_TERM_CHANNELS + n) : NUMBER(s->terms.constants[n]);
}

/* a + b c, where a constant b of 0 spares the work of c. */
static cas_node plus_product(cas_scope *scope, cas_node a, cas_node b, cas_node c) {
  double number = 1;
  return cas_node_is_constant(scope->graph, b, &number) && number == 0 ? a : ADD(a, MUL(b, c));
}

/* -3 w / 2, for the rate w that keeps this share. */
static cas_node strain_factor(cas_scope *scope, int keep) {
  return TIMES(1.5, SUB(term(scope, keep), NUMBER(1)));
}

/* S = -3 w k / (2 rho), with the shear rate for the traceless part and the bulk rate for the trace.
 */
static cas_node strain(cas_scope *scope, int input) {
  static const int pairs[][2] = {{0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 2}};
  const cas_grid *grid = &scope->simulation->grid;
  const int a = cas_grid_axis(grid, pairs[input - CAS_SXX][0]),
            b = cas_grid_axis(grid, pairs[input - CAS_SXX][1]);
  if (a >= grid->dimensions || b >= grid->dimensions) return NUMBER(0);
  const cas_node shear = strain_factor(scope, CAS_KEEP_SHEAR);
  cas_node stress = MUL(shear, channel(scope, cas_place(a) + cas_place(b)));
  if (a == b) {
    const cas_node excess =
        DIV(SUB(strain_factor(scope, CAS_KEEP_BULK), shear), NUMBER(grid->dimensions));
    stress = ADD(stress, MUL(excess, channel(scope, CAS_TRACE)));
  }
  return MUL(stress, channel(scope, CAS_INVERSE_DENSITY));
}

static cas_node strain_squared(cas_scope *scope) {
  const cas_node shear = strain_factor(scope, CAS_KEEP_SHEAR),
                 bulk = strain_factor(scope, CAS_KEEP_BULK);
  return ADD(MUL(MUL(shear, shear), channel(scope, CAS_SHEARING)),
             MUL(MUL(bulk, bulk), channel(scope, CAS_SWELLING)));
}

/* T = sum + S/2 */
static cas_node scalar_value(cas_scope *scope, int scalar) {
  const cas_response *r = &scope->simulation->terms.response;
  cas_node source = term(scope, cas_scalar_term(scalar) + CAS_SUPPLY);
  if (r->heats && scalar == r->scalar)
    source = ADD(source, TIMES(r->heating, strain_squared(scope)));
  return plus_product(scope, channel(scope, cas_sum_channel(scope->simulation, scalar)), source,
                      NUMBER(0.5));
}

/* u = (j + F/2) / rho */
static cas_node velocity(cas_scope *scope, int user_axis) {
  const cas_simulation *s = scope->simulation;
  const int axis = cas_grid_axis(&s->grid, user_axis);
  if (axis >= s->grid.dimensions) return NUMBER(0);
  if (!s->options.fluid) return term(scope, CAS_PUSH_X + axis);
  const cas_node inverse = channel(scope, CAS_INVERSE_DENSITY);
  const cas_response *r = &s->terms.response;
  cas_node u[3];
  for (int a = 0; a < 3; ++a) {
    cas_node force = term(scope, CAS_PUSH_X + a);
    if (r->lift[a] != 0) force = ADD(force, TIMES(r->lift[a], scalar_value(scope, r->scalar)));
    u[a] = plus_product(scope, channel(scope, cas_place(a)), TIMES(0.5, force), inverse);
  }
  if (r->drags) cas_response_drag(scope, inverse, u);
  return u[axis];
}

cas_node cas_scope_input(void *context, int input) {
  cas_scope *scope = context;
  const cas_simulation *s = scope->simulation;
  if (input <= CAS_K) return scope->place[input];
  scope->read_state = true;
  if (input <= CAS_PRESSURE) {
    const cas_node excess =
        s->options.fluid ? ADD(channel(scope, 0), NUMBER(scope->owed)) : NUMBER(0);
    return input == CAS_RHO ? ADD(excess, NUMBER(1)) : TIMES(1. / 3, excess);
  }
  if (input <= CAS_UZ) return velocity(scope, input - CAS_UX);
  if (input <= CAS_SZZ) return strain(scope, input);
  if (input == CAS_STRAIN2) return strain_squared(scope);
  if (input <= CAS_BODY)
    return cas_node_leaf(scope->graph, CAS_LEAF_WIDE_CHANNEL,
                         CAS_VORTICITY_CHANNEL + input - CAS_VORTICITY_X);
  if (input >= CAS_FIELD)
    return cas_node_leaf(scope->graph, CAS_LEAF_WIDE_CHANNEL,
                         cas_field_channel(s, input - CAS_FIELD));
  return scalar_value(scope, input - CAS_SCALAR);
}

void cas_scope_inline(cas_scope *scope, const cas_value *value, cas_node *results, int count) {
  for (int n = 0; n < count; ++n) results[n] = NUMBER(0);
  if (value) cas_value_inline(scope->graph, value, cas_scope_input, scope, results);
}

cas_layout cas_scope_layout(const cas_simulation *s) {
  const cas_grid *grid = &s->grid;
  return (cas_layout){.first = {grid->first[0], grid->first[1], grid->first[2]},
                      .cells = {grid->cells[0], grid->cells[1], grid->cells[2]},
                      .chunk = CAS_MAX_CHUNK,
                      .fluid = grid->fluid,
                      .narrow_channels = s->options.precision == CAS_SINGLE,
                      .isa = s->isa};
}

static bool reads_any(const cas_program *program, int first, int end) {
  bool reads = false;
  for (int n = first; n < end; ++n) reads = reads || cas_program_reads_channel(program, n);
  return reads;
}

cas_needs cas_scope_needs(const cas_simulation *s, const cas_program *program) {
  cas_needs needs = {reads_any(program, 0, CAS_MOMENTS), reads_any(program, CAS_TRACE, CAS_MOMENTS),
                     0};
  for (int n = 0; n < cas_scalar_count(s); ++n)
    if (cas_program_reads_channel(program, cas_sum_channel(s, n)))
      needs.scalars |= cas_scalar_bit(n);
  return needs;
}

bool cas_scope_reads_terms(const cas_simulation *s, const cas_program *program) {
  return reads_any(program, CAS_TERM_CHANNELS, CAS_TERM_CHANNELS + s->terms.count);
}
