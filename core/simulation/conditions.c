#include "simulation/conditions.h"

static cas_node site(cas_scope *scope, int channel) {
  return cas_node_leaf(scope->graph, CAS_LEAF_WIDE_CHANNEL, channel);
}

cas_scope cas_site_scope(const cas_simulation *s) {
  cas_scope made = {.simulation = s, .graph = cas_value_new()}, *scope = &made;
  made.place[CAS_T] = ADD(cas_node_leaf(made.graph, CAS_LEAF_STEP, 0), NUMBER(0.5));
  for (int axis = 0; axis < 3; ++axis) {
    made.place[CAS_X + axis] =
        axis < s->grid.dimensions ? site(scope, CAS_SITE_POINT + axis) : NUMBER(0);
    made.place[CAS_I + axis] = site(scope, CAS_SITE_INDEX + axis);
  }
  return made;
}

static int boundary_of(int rule) {
  return rule >= CAS_BODY_RULES ? CAS_BODIES + rule - CAS_BODY_RULES : __builtin_ctz(rule);
}

static cas_node value_of(cas_scope *scope, cas_term term, int scalar, int boundary) {
  cas_node result = 0;
  cas_scope_inline(
      scope, scope->simulation->values[cas_value_slot(scope->simulation, term, scalar, boundary)],
      &result, 1);
  return result;
}

static void velocity_of(cas_scope *scope, int boundary, cas_node u[3]) {
  cas_scope_inline(scope,
                   scope->simulation->values[cas_value_slot(scope->simulation,
                                                            CAS_BOUNDARY_VELOCITY, 0, boundary)],
                   u, 3);
}

/* On a link through the edge between walls, a component across one of them is that wall's, so that
 * a lid pumps nothing through the sides, which would cost an order. Other components, and those of
 * inlets, are the mean. */
static void surface_velocity(cas_scope *scope, int rule, cas_node u[3]) {
  if (rule >= CAS_BODY_RULES || (rule & (rule - 1)) == 0) {
    velocity_of(scope, boundary_of(rule), u);
    return;
  }
  const bool walls =
      scope->simulation->options.faces[boundary_of(rule)].condition <= CAS_MOVING_WALL;
  for (int axis = 0; axis < 3; ++axis) {
    const int across = rule & 3 << 2 * axis, faces = walls && across ? across : rule;
    u[axis] = NUMBER(0);
    for (int face = 0; face < CAS_BODIES; ++face) {
      if (!(faces >> face & 1)) continue;
      cas_node own[3];
      velocity_of(scope, face, own);
      u[axis] = ADD(u[axis], TIMES(1. / __builtin_popcount(faces), own[axis]));
    }
  }
}

static void cell_velocity(cas_scope *scope, cas_node u[3]) {
  for (int axis = 0; axis < 3; ++axis) u[axis] = cas_scope_input(scope, CAS_UX + axis);
}

static cas_node along_link(cas_scope *scope, const cas_node u[3]) {
  cas_node sum = NUMBER(0);
  for (int axis = 0; axis < 3 && axis < scope->simulation->grid.dimensions; ++axis)
    sum = ADD(sum, MUL(site(scope, CAS_SITE_STEP + axis), u[axis]));
  return sum;
}

/* Twice the odd part of the equilibrium at a velocity, or twice the even part at a pressure. */
static cas_node fluid_drive(cas_scope *scope, int rule) {
  const int boundary = boundary_of(rule);
  const cas_node scale =
      MUL(ADD(NUMBER(1), site(scope, CAS_SITE_KAPPA)), site(scope, CAS_SITE_WEIGHT));
  cas_node u[3];
  if (!cas_takes_pressure(cas_boundary_at(&scope->simulation->options, boundary)->condition)) {
    surface_velocity(scope, rule, u);
    return MUL(TIMES(-6, scale), along_link(scope, u));
  }
  cell_velocity(scope, u);
  const cas_node along = along_link(scope, u);
  cas_node even = ADD(TIMES(6, value_of(scope, CAS_BOUNDARY_PRESSURE, 0, boundary)),
                      TIMES(9, MUL(along, along)));
  for (int axis = 0; axis < 3; ++axis) even = SUB(even, TIMES(3, MUL(u[axis], u[axis])));
  return MUL(scale, even);
}

/* The velocity that carries a scalar through the surface. A prescribed velocity passes through a
 * wall that fixes a value; any other wall passes what its own motion sweeps. */
static cas_node outflow(cas_scope *scope, int rule, cas_scalar_condition condition) {
  const cas_options *o = &scope->simulation->options;
  const cas_condition surface = cas_boundary_at(o, boundary_of(rule))->condition;
  cas_node u[3];
  if (cas_takes_pressure(surface) ||
      (!o->fluid && (cas_is_opening(surface) || condition == CAS_FIXED_VALUE)))
    cell_velocity(scope, u);
  else if (cas_takes_velocity(surface))
    surface_velocity(scope, rule, u);
  else
    return NUMBER(0);
  return along_link(scope, u);
}

/* With m = cs^2 + u^2 along the link, the surface value T and the value T' halfway along obey
 *     (1 + k) m T = returning + leaving + k (arriving + departing),   m T' = returning + leaving,
 * and a flux condition is  returning - leaving = area (q + h (ambient - T)) - u T'. */
static void scalar_coefficients(cas_scope *scope, int rule, int scalar,
                                cas_node k[CAS_COEFFICIENTS]) {
  const cas_simulation *s = scope->simulation;
  const int boundary = boundary_of(rule);
  const cas_boundary *surface = cas_boundary_at(&s->options, boundary);
  const cas_scalar_condition condition = surface->scalars[scalar];
  for (int n = 0; n < CAS_COEFFICIENTS; ++n) k[n] = NUMBER(0);
  if (condition == CAS_NO_FLUX && cas_is_opening(surface->condition) && boundary < CAS_BODIES) {
    k[CAS_OF_DEPARTING] = NUMBER(1); /* the cell beyond is a copy of this one */
    return;
  }
  const cas_node one = NUMBER(1), kappa = site(scope, CAS_SITE_KAPPA),
                 u = outflow(scope, rule, condition);
  const cas_node m = ADD(NUMBER(s->storages[CAS_SCALARS].lattice->cs2), MUL(u, u)),
                 reach = MUL(ADD(one, kappa), m);
  const cas_node given = value_of(scope, CAS_BOUNDARY_SCALAR, scalar, boundary);
  if (condition == CAS_FIXED_VALUE) {
    k[CAS_OF_LEAVING] = NUMBER(-1);
    k[CAS_OF_DEPARTING] = k[CAS_OF_ARRIVING] = TIMES(-1, kappa);
    k[CAS_DRIVE] = MUL(reach, given);
    return;
  }
  cas_node h = value_of(scope, CAS_BOUNDARY_TRANSFER, scalar, boundary);
  h = cas_node_require(scope->graph, h, APPLY(CAS_EQ, APPLY(CAS_LT, h, NUMBER(0)), NUMBER(0)),
                       cas_value_slot(s, CAS_BOUNDARY_TRANSFER, scalar, boundary));
  const cas_node area = site(scope, CAS_SITE_AREA), transfer = DIV(MUL(area, h), reach),
                 loss = ADD(transfer, DIV(u, m));
  k[CAS_OF_LEAVING] = DIV(SUB(one, loss), ADD(one, loss));
  k[CAS_OF_DEPARTING] = k[CAS_OF_ARRIVING] = DIV(MUL(TIMES(-1, kappa), transfer), ADD(one, loss));
  k[CAS_DRIVE] = DIV(MUL(area, condition == CAS_ROBIN ? MUL(h, given) : given), ADD(one, loss));
}

void cas_condition_formula(cas_scope *scope, cas_site_list list, int rule, cas_node *results) {
  if (list == CAS_FLUID_SITES) results[0] = fluid_drive(scope, rule);
  if (list == CAS_GHOST_SITES)
    results[0] = TIMES(3, value_of(scope, CAS_BOUNDARY_PRESSURE, 0, boundary_of(rule)));
  for (int n = 0; list == CAS_SCALAR_SITES && n < cas_scalar_count(scope->simulation); ++n)
    scalar_coefficients(scope, rule, n, results + (ptrdiff_t)n * CAS_COEFFICIENTS);
}
