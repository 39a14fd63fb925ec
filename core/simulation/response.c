/* The commonest terms are linear in the state, with coefficients that never change:
 *
 *     force = b + A u + g T        source of T = q + c S:S
 *
 * These are drag and rotation, buoyancy, and viscous heating, for one scalar T. The kernel has u, T
 * and S at hand, so the program gives b and q alone, and needs no pass over the populations. */
#include "simulation/response.h"

#include <math.h>

#include "expression/algebra.h"

/* The inputs from `first` on are unknown, and the others stand for anything. */
typedef struct trial {
  cas_value *graph;
  int first, count;
  cas_node unknowns[3];
} trial;

static cas_node trial_input(void *context, int input) {
  const trial *t = context;
  return input >= t->first && input < t->first + t->count
             ? t->unknowns[input - t->first]
             : cas_node_leaf(t->graph, CAS_LEAF_CHANNEL, input);
}

/* Whether a value reads `count` inputs from `first` on, with constant slopes. If so, that of its
 * component i in input j is slopes[i][j]. */
static bool find_slopes(const cas_value *value, int first, int count, double slopes[3][3],
                        cas_status *status) {
  if (!value || !cas_value_reads(value, first, first + count - 1)) return false;
  trial t = {cas_value_new(), first, count, {0}};
  for (int j = 0; j < count; ++j) t.unknowns[j] = cas_node_unknown(t.graph);
  const int components = cas_value_components(value);
  cas_node results[3], derivatives[3];
  cas_value_inline(t.graph, value, trial_input, &t, results);
  bool found = cas_is_linear(t.graph, results, components, derivatives);
  for (int j = 0; found && j < count; ++j) {
    cas_differentiate(t.graph, results, components, t.unknowns[j], cas_node_constant(t.graph, 1),
                      derivatives, 1);
    for (int i = 0; found && i < components; ++i)
      found = cas_node_is_constant(t.graph, derivatives[i], &slopes[i][j]) &&
              fabs(slopes[i][j]) < 1e6; /* so that a cube stays within single precision */
  }
  if (cas_value_status(t.graph, NULL) == CAS_NO_MEMORY) *status = CAS_NO_MEMORY;
  cas_value_free(t.graph);
  return found;
}

/* By Gershgorin's circles on A + A', the force does no work on the fluid, so 1 - A / 2 rho always
 * has an inverse. */
static bool only_resists(double a[3][3]) {
  bool resists = true;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    resists = resists && fabs(a[i][j] + a[j][i]) + fabs(a[i][k] + a[k][i]) <= -2 * a[i][i];
  }
  return resists;
}

static bool has_constant_viscosity(const cas_simulation *s) {
  const cas_value *value = s->values[1];
  return !value || cas_node_is_constant(value, cas_value_result(value, 0), &(double){0});
}

cas_status cas_response_find(cas_simulation *s, cas_error *error) {
  if (!s->options.fluid || s->options.splitting != CAS_STRANG) return CAS_OK;
  cas_status status = CAS_OK;
  cas_response r = {0};
  const int *user = s->grid.user_axis;
  double a[3][3] = {0};
  r.drags = find_slopes(s->values[0], CAS_UX, s->grid.dimensions, a, &status) && only_resists(a);
  for (int n = 0; r.drags && n < 9; ++n) r.drag[n / 3][n % 3] = a[user[n / 3]][user[n % 3]];
  for (int n = 0; n < cas_scalar_count(s) && !r.lifts && !r.heats; ++n) {
    double g[3][3] = {0}, c[3][3] = {0};
    r.scalar = n;
    r.lifts = find_slopes(s->values[0], CAS_SCALAR + n, 1, g, &status);
    r.heats =
        find_slopes(s->values[cas_value_slot(s, CAS_SOURCE, n, 0)], CAS_STRAIN2, 1, c, &status) &&
        has_constant_viscosity(s);
    for (int axis = 0; axis < 3; ++axis) r.lift[axis] = r.lifts ? g[user[axis]][0] : 0;
    r.heating = r.heats ? c[0][0] : 0;
  }
  s->terms.responsive = cas_responds(&r);
  if (!s->split.wanted) s->terms.response = r;
  return status == CAS_OK ? CAS_OK : CAS_OUT_OF_MEMORY(error);
}

static void tabulate_drag(cas_response *r, cas_precision precision) {
  double(*a)[3] = r->drag, trace = a[0][0] + a[1][1] + a[2][2], minors = 0, determinant = 0;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j) {
      const int k = (j + 1) % 3, kk = (j + 2) % 3, l = (i + 1) % 3, ll = (i + 2) % 3;
      const double adjugate = a[k][l] * a[kk][ll] - a[k][ll] * a[kk][l];
      cas_real_set(precision, r->numbers, CAS_DRAG_MATRIX + 3 * i + j, a[i][j]);
      cas_real_set(precision, r->numbers, CAS_DRAG_FIRST + 3 * i + j,
                   (a[i][j] - (i == j) * trace) / 2);
      cas_real_set(precision, r->numbers, CAS_DRAG_SECOND + 3 * i + j, adjugate / 4);
      minors += i == j ? adjugate : 0;
      determinant += i == 0 ? adjugate * a[j][0] : 0;
    }
  cas_real_set(precision, r->numbers, CAS_DRAG_DETERMINANT, -trace / 2);
  cas_real_set(precision, r->numbers, CAS_DRAG_DETERMINANT + 1, minors / 4);
  cas_real_set(precision, r->numbers, CAS_DRAG_DETERMINANT + 2, -determinant / 8);
}

void cas_response_tabulate(cas_simulation *s) {
  cas_response *r = &s->terms.response;
  const cas_precision precision = s->options.precision;
  tabulate_drag(r, precision);
  for (int axis = 0; axis < 3; ++axis)
    cas_real_set(precision, r->numbers, CAS_LIFT + axis, r->lift[axis]);
  for (int n = 0; n < 2; ++n) {
    const double factor = 1.5 * (s->terms.constants[CAS_KEEP_SHEAR + n] - 1); /* as in scope.c */
    cas_real_set(precision, r->numbers, CAS_HEATING + n, r->heating * factor * factor);
  }
}

typedef struct remainder_of {
  cas_scope *scope;
  int slot;
} remainder_of;

static cas_node remainder_input(void *context, int input) {
  const remainder_of *value = context;
  cas_scope *scope = value->scope;
  const cas_response *r = &scope->simulation->terms.response;
  const bool taken = value->slot == 0 ? (r->drags && input >= CAS_UX && input <= CAS_UZ) ||
                                            (r->lifts && input == CAS_SCALAR + r->scalar)
                                      : r->heats && input == CAS_STRAIN2 &&
                                            value->slot == cas_value_slot(scope->simulation,
                                                                          CAS_SOURCE, r->scalar, 0);
  return taken ? NUMBER(0) : cas_scope_input(scope, input);
}

void cas_response_remainder(cas_scope *scope, int slot, cas_node *results, int count) {
  const cas_value *value = scope->simulation->values[slot];
  cas_scope_inline(scope, NULL, results, count);
  if (value)
    cas_value_inline(scope->graph, value, remainder_input, &(remainder_of){scope, slot}, results);
}

void cas_response_drag(cas_scope *scope, cas_node inverse_density, cas_node velocity[3]) {
  const int count = scope->simulation->grid.dimensions;
  cas_node matrix[3 * 4], *entry = matrix;
  for (int i = 0; i < 3 && i < count; ++i) {
    for (int j = 0; j < 3 && j < count; ++j) {
      const cas_node half = NUMBER(scope->simulation->terms.response.drag[i][j] / 2);
      *entry++ =
          cas_minus(scope->graph, NUMBER(i == j), cas_times(scope->graph, half, inverse_density));
    }
    *entry++ = velocity[i];
  }
  cas_eliminate(scope->graph, matrix, count, CAS_NONE, velocity);
}
