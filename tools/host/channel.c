/* An example with no Lua: a channel, driven by a force that the host keeps in its own memory and
 * slowed by a drag that it computes a row at a time. Everything is in lattice units.
 *
 *   cc channel.c $(pkg-config --cflags --libs cascata) -lm -o channel
 *
 * The steady flow is Brinkman's: u = F/k (1 - cosh(y/d) / cosh(H/2d)), with d^2 = viscosity / k. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <cascata.h>

enum { NX = 4, NY = 64 };

static cas_error error;

static void check(cas_status status) {
  if (status == CAS_OK) return;
  (void)fprintf(stderr, "channel: %s\n", error.message);
  exit(EXIT_FAILURE);
}

static int drag(void *context, int count, const double *const *u, double *const *force) {
  const double k = *(const double *)context;
  for (int axis = 0; axis < 2; axis++)
    for (int n = 0; n < count; n++) force[axis][n] = -k * u[axis][n];
  return 0;
}

/* The array's entry, plus the function's result. */
static cas_value *new_force(const cas_array *push, double *k) {
  cas_value *force = cas_value_new();
  const cas_node u[] = {cas_node_input(force, CAS_UX), cas_node_input(force, CAS_UY)};
  const cas_node cell[] = {cas_node_input(force, CAS_I), cas_node_input(force, CAS_J),
                           cas_node_input(force, CAS_K)};
  cas_node dragged[2];
  cas_node_call(force, &(cas_call){drag, k, u, 2, 2, .concurrent = true}, dragged);
  for (int axis = 0; axis < 2; axis++) {
    const cas_node pushed = cas_node_array(force, push, axis, cell);
    cas_value_add_result(force, cas_node_op(force, CAS_ADD, pushed, dragged[axis], 0));
  }
  return force;
}

/* The simulation copies a value, so it can be freed at once. */
static void set(cas_simulation *simulation, cas_term term, cas_value *value) {
  check(cas_set(simulation, term, 0, 0, value, &error));
  cas_value_free(value);
}

int main(void) {
  static double push[NY][NX][2], ux[NY][NX];
  double viscosity = 0.1, k = 1e-3, force = 1e-5;

  cas_options options = cas_options_defaults();
  options.cells[0] = NX, options.cells[1] = NY;
  options.periodic[0] = true;
  cas_simulation *simulation = NULL;
  check(cas_simulation_new(&options, &simulation, &error));
  const cas_array push_array = cas_array_packed(&push[0][0][0], options.cells, 2);
  set(simulation, CAS_VISCOSITY, cas_value_of_constants(&viscosity, 1));
  set(simulation, CAS_FORCE, new_force(&push_array, &k));

  for (int j = 0; j < NY; j++)
    for (int i = 0; i < NX; i++) push[j][i][0] = force;
  check(cas_step(simulation, 15000, &error));

  cas_value *quantity = cas_value_of_inputs((int[]){CAS_UX}, 1);
  const cas_array ux_array = cas_array_packed(&ux[0][0], options.cells, 1);
  check(cas_read(simulation, quantity, NULL, &ux_array, &error));
  cas_value_free(quantity);
  cas_simulation_free(simulation);

  const double depth = sqrt(viscosity / k);
  double worst = 0;
  for (int j = 0; j < NY; j++) {
    const double exact = 1 - cosh((j + 0.5 - NY / 2.0) / depth) / cosh(NY / 2.0 / depth);
    worst = fmax(worst, fabs(ux[j][0] * k / force - exact));
  }
  printf("largest error, relative to F/k: %.1e\n", worst);
  return worst < 2e-3 ? EXIT_SUCCESS : EXIT_FAILURE;
}
