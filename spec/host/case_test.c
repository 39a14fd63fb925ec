/* The calls of cascata_lua.h. From rest, a uniform force F gives u = F t / density, and a reading
 * made after a change of force also holds half of the change's step. */
#include "support.h"

static void loads_with_parameters_and_units(lua_State *L) {
  const char *text = BOX "local P = cas.params { n = 4, dx = 1 }\n"
                         "return box { cells = { P.n, 2 }, dx = P.dx, dt = 0.25, origin = { 1, 2 },"
                         "  fluid = { tau = 0.8, density = 3 } }";
  cas_case *flow = NULL;
  EXPECT_OK(
      cas_lua_load_text(L, "a", text, (const char *[]){"n=6", "dx=0.5", NULL}, &flow, &error));
  const cas_units units = cas_case_units(flow);
  EXPECT(units.dx == 0.5 && units.dt == 0.25 && units.density == 3 && units.origin[1] == 2);
  EXPECT(cas_describe(cas_case_simulation(flow)).grid.cells[0] == 6);
  cas_case_free(flow);
  EXPECT_FAILURE(cas_lua_load_text(L, "a", text, (const char *[]){"m=6", NULL}, &flow, &error),
                 CAS_INVALID, "unknown parameter");
  EXPECT_FAILURE(cas_lua_load_text(L, "a", text, (const char *[]){"n", NULL}, &flow, &error),
                 CAS_INVALID, "name=value");
  EXPECT_FAILURE(
      cas_lua_load_text(L, "a", BOX "return box {}", (const char *[]){"n=1", NULL}, &flow, &error),
      CAS_INVALID, "declares no parameters");
  EXPECT(flow == NULL);
}

static void says_why_a_case_does_not_load(lua_State *L) {
  static const char *const cases[][2] = {{"\nreturn +", "bad.lua:2:"},
                                         {BOX "cas.simulation { celsl = 1 }", "bad.lua:2:"},
                                         {BOX "box {}", "return sim"},
                                         {"error {}", "not a string"}};
  cas_case *flow = NULL;
  for (size_t n = 0; n < sizeof cases / sizeof *cases; n++)
    EXPECT_FAILURE(cas_lua_load_text(L, "bad.lua", cases[n][0], NULL, &flow, &error), CAS_INVALID,
                   cases[n][1]);
  EXPECT_FAILURE(cas_lua_load(L, "absent.lua", NULL, &flow, &error), CAS_INVALID, "absent.lua");
  EXPECT(cas_lua_load(L, NULL, NULL, &flow, NULL) == CAS_INVALID);
  lua_pushnumber(L, 1);
  EXPECT_FAILURE(cas_lua_take(L, -1, &flow, &error), CAS_INVALID, "a simulation");
  lua_pop(L, 1);
}

static void keeps_the_schedule_and_sees_captures(lua_State *L) {
  cas_case *flow = load(L, BOX "gain, fired = 1e-5, 0\n"
                               "local sim = box { scalars = { T = { tau = 1,"
                               "  source = function(p) return gain + 0 * p.x * p.t end } } }\n"
                               "sim:every({ steps = 3 }, function() fired = fired + 1 end)\n"
                               "sim:at({ steps = 25 }, function() sim:stop() end)\n"
                               "return sim");
  for (int n = 0; n < 10; n++) EXPECT_OK(cas_case_step(flow, 1, &error));
  EXPECT(reads(flow, "T", 1e-4));
  run(L, "assert(fired == 4); gain = 3e-5");
  EXPECT_OK(cas_case_step(flow, 10, &error));
  EXPECT(reads(flow, "T", 1e-4 + 1e-5 + 3e-4));
  EXPECT(cas_case_step(flow, 10, &error) == CAS_CANCELLED);
  EXPECT(cas_steps(cas_case_simulation(flow)) == 25);
  EXPECT_FAILURE(cas_case_step(flow, -1, &error), CAS_INVALID, "count");
  cas_case_free(flow);
}

static void reads_and_writes_the_hosts_memory(lua_State *L) {
  cas_case *flow = load(L, BOX "return box { dx = 2, dt = 0.5, fluid = { tau = 1, density = 4 } }");
  double force[2][16] = {0}, velocity[2][3] = {{-1, -1, -1}, {-1, -1, -1}};
  const cas_array planes = {force[0], {0}, {4, 4, 1}, 2, {1, 4, 16}, 16};
  EXPECT_OK(cas_case_lend(flow, "fluid.force", &planes, &error));
  for (int step = 1; step <= 4; step++) {
    for (int cell = 0; cell < 16; cell++) force[1][cell] = step < 4 ? 1e-3 * step : 0;
    EXPECT_OK(cas_case_step(flow, 1, &error));
  }
  const cas_array padded_part = {velocity[0], {1, 2, 0}, {2, 1, 1}, 2, {3, 6, 6}, 1};
  EXPECT_OK(cas_case_read(flow, "velocity", &padded_part, &error));
  EXPECT(fabs(velocity[1][1] - 6e-3 * 0.5 / 4) < 1e-16 && velocity[1][2] == -1);

  EXPECT_FAILURE(cas_case_lend(flow, "fluid.forces", &planes, &error), CAS_INVALID, "fluid.force");
  EXPECT_FAILURE(cas_case_lend(flow, "fluid.force", &padded_part, &error), CAS_INVALID, "cells");
  EXPECT_FAILURE(cas_case_lend(flow, "fluid.force", NULL, &error), CAS_INVALID, "needs memory");
  EXPECT_FAILURE(cas_case_read(flow, "ux", &planes, &error), CAS_INVALID, "components");
  cas_case_free(flow);
}

/* Conduction between two walls, one of whose temperatures is the host's: T is linear. */
static void takes_a_lent_boundary(lua_State *L) {
  double wall[3] = {1, 1, 1};
  const cas_array face = cas_array_packed(wall, (int[]){3, 1, 1}, 1);
  EXPECT_OK(cas_lua_push_array(L, &face, &error));
  lua_setglobal(L, "heated");
  cas_case *flow = load(L, "local cas = require 'cascata'\n"
                           "return cas.simulation { lattice = 'D2Q9', cells = { 3, 4 },"
                           "  periodic = { 'x' }, scalars = { T = { tau = 1 } }, boundaries = {"
                           "  ymin = cas.wall { T = heated }, ymax = cas.wall { T = 0 } } }");
  for (int round = 1; round <= 2; round++) {
    wall[0] = wall[1] = wall[2] = 8 * round;
    EXPECT_OK(cas_case_step(flow, 500, &error));
    EXPECT(reads(flow, "T", 7 * round));
  }
  cas_case_free(flow);
}

typedef struct drag {
  double k;
  int code;
} drag;

static int apply_drag(void *context, int count, const double *const *u, double *const *force) {
  const drag *law = context;
  for (int n = 0; n < count; n++) force[0][n] = -law->k * u[0][n], force[1][n] = 0;
  return law->code;
}

/* In the user's units too, a step multiplies u by (1 - k dt/2) / (1 + k dt/2). */
static void calls_a_row_function(lua_State *L, bool concurrent) {
  drag law = {0};
  const cas_row_function row = {apply_drag, &law, (int[]){CAS_UX}, 1, 2, concurrent};
  cas_case *flow = load(L, BOX "return box { dx = 3, dt = 0.5,"
                               "  fluid = { tau = 0.8, initial = { velocity = { 0.1, 0 } } } }");
  EXPECT_OK(cas_case_lend_function(flow, "fluid.force", &row, &error));
  law.k = 0.4;
  EXPECT_OK(cas_case_step(flow, 3, &error));
  EXPECT(reads(flow, "ux", 0.1 / 1.1 * pow(0.9 / 1.1, 3)));
  law.code = 7;
  EXPECT(cas_case_step(flow, 1, &error) == CAS_CALLBACK && error.code == 7);
  EXPECT_FAILURE(cas_case_lend_function(flow, "fluid.force", NULL, &error), CAS_INVALID, "needs");
  cas_case_free(flow);
}

typedef struct listener {
  int lines, polls, most_polls;
  cas_progress last;
} listener;

static void hear(void *self, const char *line) {
  ((listener *)self)->lines += strstr(line, "case.lua:2:") && strstr(line, "interpreted");
}
static void follow(void *self, const cas_progress *progress) {
  ((listener *)self)->last = *progress;
}
static bool give_up(void *self) {
  return ++((listener *)self)->polls == ((listener *)self)->most_polls;
}

static void reports_and_cancels(lua_State *L) {
  listener heard = {.most_polls = 3};
  EXPECT_OK(cas_lua_set_hooks(L, &(cas_hooks){hear, follow, give_up, &heard, NULL}, &error));
  cas_case *flow = load(L, BOX "return box { dt = 2, fluid = { tau = 0.8, force = function(p) "
                               "return 1e-9 * #tostring(p.x * p.t), 0 end } }");
  EXPECT(cas_case_step(flow, 1000000000, &error) == CAS_CANCELLED && heard.lines == 1);
  EXPECT_OK(cas_case_push(flow, &error));
  lua_setglobal(L, "sim");
  run(L, "sim:run { until_step = 100 }");
  EXPECT(heard.last.done && heard.last.step == 100 && heard.last.time == 200);
  EXPECT_OK(cas_lua_set_hooks(L, NULL, &error));
  run(L, "sim:run { until_step = 101 }; sim:close()");
  EXPECT(heard.last.step == 100 && cas_case_simulation(flow) == NULL);
  EXPECT_FAILURE(cas_case_step(flow, 1, &error), CAS_INVALID, "closed");
  cas_case_free(flow);
}

static void keeps_the_cores_status(lua_State *L) {
  run(L, BOX "return box { fluid = { tau = 0.8, force = { 1e200, 0 } } }");
  cas_case *flow = NULL;
  EXPECT_OK(cas_lua_take(L, -1, &flow, &error));
  lua_pop(L, 1);
  run(L, "collectgarbage()");
  EXPECT(cas_case_step(flow, 1000, &error) == CAS_DIVERGED);
  flow = load(L, BOX "local sim = box {}; sim:at({ steps = 1 }, cas.vtk { path = '/dev/null/a' })\n"
                     "return sim");
  EXPECT_FAILURE(cas_case_step(flow, 2, &error), CAS_IO, "/dev/null");
}

int main(void) {
  lua_State *L = new_state();
  loads_with_parameters_and_units(L);
  says_why_a_case_does_not_load(L);
  keeps_the_schedule_and_sees_captures(L);
  reads_and_writes_the_hosts_memory(L);
  takes_a_lent_boundary(L);
  calls_a_row_function(L, false);
  calls_a_row_function(L, true);
  reports_and_cancels(L);
  keeps_the_cores_status(L);
  cas_case_free(NULL);
  EXPECT(lua_gettop(L) == 0);
  lua_close(L);
  return 0;
}
