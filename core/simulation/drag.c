/* A force F = b + A u, with A the same everywhere and always: a drag, a rotation, or both. The
 * terms then hold b alone, so they need none of the fluid's moments, and the kernel solves for F in
 * its one pass. */
#include "simulation/drag.h"

#include <math.h>

#include "expression/algebra.h"

typedef struct binding {
  cas_scope *scope;
  cas_node velocity[3]; /* on the user's axes */
  bool opaque;          /* the other inputs stand for anything */
} binding;

static cas_node bind(void *context, int input) {
  const binding *b = context;
  if (input >= CAS_UX && input <= CAS_UZ) return b->velocity[input - CAS_UX];
  return b->opaque ? cas_node_leaf(b->scope->graph, CAS_LEAF_CHANNEL, input)
                   : cas_scope_input(b->scope, input);
}

/* A, on the grid's axes. */
static bool find_matrix(const cas_simulation *s, double a[3][3], cas_status *status) {
  cas_scope own = cas_scope_new(s), *scope = &own;
  binding b = {scope, {0}, true};
  for (int axis = 0; axis < 3; ++axis)
    b.velocity[axis] = axis < s->grid.dimensions ? cas_node_unknown(scope->graph) : NUMBER(0);
  cas_node force[3], slopes[3];
  cas_value_inline(scope->graph, s->values[0], bind, &b, force);
  bool found = cas_is_linear(scope->graph, force, s->grid.dimensions, slopes);
  for (int j = 0; found && j < s->grid.dimensions; ++j) {
    cas_differentiate(scope->graph, force, s->grid.dimensions, b.velocity[s->grid.user_axis[j]],
                      NUMBER(1), slopes, 1);
    for (int i = 0; found && i < s->grid.dimensions; ++i)
      found = cas_node_is_constant(scope->graph, slopes[s->grid.user_axis[i]], &a[i][j]);
  }
  *status = cas_value_status(scope->graph, NULL);
  cas_value_free(scope->graph);
  return found;
}

/* By Gershgorin's circles on A + A', the force does no work on the fluid, so 1 - A / 2 rho always
 * has an inverse. The bound keeps the cube of A within single precision. */
static bool only_resists(double a[3][3]) {
  bool resists = true;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    resists = resists && fabs(a[i][j] + a[j][i]) + fabs(a[i][k] + a[k][i]) <= -2 * a[i][i] &&
              fabs(a[i][i]) + fabs(a[i][j]) + fabs(a[i][k]) < 1e6;
  }
  return resists;
}

static void tabulate(cas_drag *drag, cas_precision precision) {
  double(*a)[3] = drag->matrix, trace = a[0][0] + a[1][1] + a[2][2], minors = 0, determinant = 0;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j) {
      const int r = (j + 1) % 3, rr = (j + 2) % 3, c = (i + 1) % 3, cc = (i + 2) % 3;
      const double adjugate = a[r][c] * a[rr][cc] - a[r][cc] * a[rr][c];
      cas_real_set(precision, drag->numbers, CAS_DRAG_MATRIX + 3 * i + j, a[i][j]);
      cas_real_set(precision, drag->numbers, CAS_DRAG_FIRST + 3 * i + j,
                   (a[i][j] - (i == j) * trace) / 2);
      cas_real_set(precision, drag->numbers, CAS_DRAG_SECOND + 3 * i + j, adjugate / 4);
      minors += i == j ? adjugate : 0;
      determinant += i == 0 ? adjugate * a[j][0] : 0;
    }
  cas_real_set(precision, drag->numbers, CAS_DRAG_DETERMINANT, -trace / 2);
  cas_real_set(precision, drag->numbers, CAS_DRAG_DETERMINANT + 1, minors / 4);
  cas_real_set(precision, drag->numbers, CAS_DRAG_DETERMINANT + 2, -determinant / 8);
}

cas_status cas_drag_find(cas_simulation *s, cas_error *error) {
  cas_drag *drag = &s->terms.drag;
  const cas_value *force = s->values[0];
  if (!s->options.fluid || s->options.splitting != CAS_STRANG || s->split.wanted || !force ||
      !cas_value_reads(force, CAS_UX, CAS_UZ))
    return CAS_OK;
  cas_status status = CAS_OK;
  drag->present = find_matrix(s, drag->matrix, &status) && only_resists(drag->matrix);
  if (drag->present) tabulate(drag, s->options.precision);
  return status == CAS_NO_MEMORY ? CAS_OUT_OF_MEMORY(error) : CAS_OK;
}

void cas_drag_intercept(cas_scope *scope, cas_node force[3]) {
  binding at_rest = {scope, {NUMBER(0), NUMBER(0), NUMBER(0)}, false};
  force[2] = NUMBER(0);
  cas_value_inline(scope->graph, scope->simulation->values[0], bind, &at_rest, force);
}

void cas_drag_solve(cas_scope *scope, cas_node inverse_density, cas_node velocity[3]) {
  const int count = scope->simulation->grid.dimensions;
  cas_node matrix[3 * 4], *entry = matrix;
  for (int i = 0; i < 3 && i < count; ++i) {
    for (int j = 0; j < 3 && j < count; ++j) {
      const cas_node half = NUMBER(scope->simulation->terms.drag.matrix[i][j] / 2);
      *entry++ =
          cas_minus(scope->graph, NUMBER(i == j), cas_times(scope->graph, half, inverse_density));
    }
    *entry++ = velocity[i];
  }
  cas_eliminate(scope->graph, matrix, count, CAS_NONE, velocity);
}
