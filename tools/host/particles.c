/* An example host: heavy particles that it integrates itself, two-way coupled to a periodic 2D flow
 * that a Lua case defines. Usage: particles flow.lua [name=value ...]
 *
 *   cc particles.c $(pkg-config --cflags --libs cascata-lua5.4) -lm -o particles
 *
 * Each particle feels the drag m (u - v) / T. The fluid gets the opposite, spread with the weights
 * that interpolated u, so the total momentum stays what it was. */
#include <lauxlib.h>
#include <lualib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cascata_lua.h>

enum { PARTICLES = 400, STEPS = 500, RESPONSE_STEPS = 100 };
static const double mass_loading = 0.05; /* the particles' mass over the fluid's */

typedef struct particle {
  double x[2], v[2]; /* x from the box's corner */
} particle;

typedef struct world {
  cas_case *flow;
  cas_units units;
  int nx, ny;
  cas_array velocity, force, density; /* over the host's own memory */
  double mass;                        /* of a particle, per unit depth */
  particle particles[PARTICLES];
} world;

static cas_error error;

static void check(cas_status status) {
  if (status == CAS_OK) return;
  (void)fprintf(stderr, "particles: %s\n", error.message);
  exit(EXIT_FAILURE);
}

static void print_line(void *context, const char *line) { (void)fprintf(context, "%s\n", line); }

static cas_array new_array(const world *w, int components) {
  double *data = calloc((size_t)w->nx * w->ny * components, sizeof *data);
  if (!data) abort();
  return cas_array_packed(data, (int[]){w->nx, w->ny, 1}, components);
}

/* A jet across the middle of the box. */
static void scatter(world *w) {
  const double dx = w->units.dx;
  w->mass = mass_loading * w->units.density * w->nx * w->ny * dx * dx / PARTICLES;
  for (int n = 0; n < PARTICLES; n++)
    w->particles[n] = (particle){
        .x = {w->nx * dx * (1 + cas_noise(n, 1)) / 2, w->ny * dx * (0.5 + 0.2 * cas_noise(n, 2))},
        .v = {0.1 * dx / w->units.dt, 0}};
}

/* The four cells around a point, and their bilinear weights. */
static void surround(const world *w, const double x[2], size_t cells[4], double weights[4]) {
  const double a = x[0] / w->units.dx - 0.5, b = x[1] / w->units.dx - 0.5;
  for (int corner = 0; corner < 4; corner++) {
    const double i = floor(a) + (corner & 1), j = floor(b) + (corner >> 1);
    weights[corner] = (1 - fabs(a - i)) * (1 - fabs(b - j));
    cells[corner] = (size_t)(i - w->nx * floor(i / w->nx) + w->nx * (j - w->ny * floor(j / w->ny)));
  }
}

static void clear_force(world *w) { memset(w->force.data, 0, sizeof(double) * 2 * w->nx * w->ny); }

/* Moves the particles over one step, and leaves their force on the fluid in the lent array. */
static void move_particles(world *w) {
  const double dt = w->units.dt, area = w->units.dx * w->units.dx;
  const double relaxed = -expm1(-1.0 / RESPONSE_STEPS);
  for (particle *p = w->particles; p < w->particles + PARTICLES; p++) {
    size_t cells[4];
    double weights[4];
    surround(w, p->x, cells, weights);
    for (int axis = 0; axis < 2; axis++) {
      double u = 0;
      for (int c = 0; c < 4; c++) u += weights[c] * w->velocity.data[2 * cells[c] + axis];
      const double change = relaxed * (u - p->v[axis]);
      for (int c = 0; c < 4; c++)
        w->force.data[2 * cells[c] + axis] -= weights[c] * w->mass * change / (dt * area);
      p->x[axis] += dt * (p->v[axis] + change / 2);
      p->v[axis] += change;
    }
  }
}

/* A velocity is read after half of the force in the array has acted. So with that cleared, this is
 * the momentum that the fluid holds. */
static void measure(world *w, double fluid[2], double particles[2]) {
  check(cas_case_read(w->flow, "velocity", &w->velocity, &error));
  check(cas_case_read(w->flow, "rho", &w->density, &error));
  const double area = w->units.dx * w->units.dx;
  for (int axis = 0; axis < 2; axis++) {
    fluid[axis] = particles[axis] = 0;
    for (int cell = 0; cell < w->nx * w->ny; cell++)
      fluid[axis] += w->density.data[cell] * w->velocity.data[2 * cell + axis] * area;
    for (int n = 0; n < PARTICLES; n++) particles[axis] += w->mass * w->particles[n].v[axis];
  }
}

/* Returns the drift of the total momentum, relative to the particles' at the start. */
static double simulate(world *w) {
  double fluid[2], particles[2];
  measure(w, fluid, particles);
  const double total[2] = {fluid[0] + particles[0], fluid[1] + particles[1]}, scale = particles[0];
  printf("step   x-momentum of fluid   of particles\n");
  for (int step = 1; step <= STEPS; step++) {
    check(cas_case_read(w->flow, "velocity", &w->velocity, &error));
    move_particles(w);
    check(cas_case_step(w->flow, 1, &error));
    clear_force(w);
    if (step % (STEPS / 5) != 0) continue;
    measure(w, fluid, particles);
    printf("%4d %21.6e %14.6e\n", step, fluid[0], particles[0]);
  }
  return hypot(fluid[0] + particles[0] - total[0], fluid[1] + particles[1] - total[1]) / scale;
}

int main(int count, char **arguments) {
  if (count < 2) {
    (void)fprintf(stderr, "usage: particles flow.lua [name=value ...]\n");
    return EXIT_FAILURE;
  }
  static world w;
  lua_State *L = luaL_newstate();
  if (!L) return EXIT_FAILURE;
  luaL_openlibs(L);
  check(cas_lua_preload(L));
  check(cas_lua_set_hooks(L, &(cas_hooks){.log = print_line, .context = stderr}, &error));
  check(cas_lua_load(L, arguments[1], (const char *const *)arguments + 2, &w.flow, &error));

  const cas_box grid = cas_describe(cas_case_simulation(w.flow)).grid;
  w.units = cas_case_units(w.flow);
  w.nx = grid.cells[0], w.ny = grid.cells[1];
  w.velocity = new_array(&w, 2), w.force = new_array(&w, 2), w.density = new_array(&w, 1);
  check(cas_case_lend(w.flow, "fluid.force", &w.force, &error));

  scatter(&w);
  const double drift = simulate(&w);
  printf("relative drift of the total momentum: %.1e\n", drift);

  lua_close(L);
  free(w.velocity.data), free(w.force.data), free(w.density.data);
  return drift < 1e-12 ? EXIT_SUCCESS : EXIT_FAILURE;
}
