/* worker.lua as a host: before each step it has the whole velocity written into its memory, and the
 * step reads the whole force from there. Usage: exchange PIPE name=value ... */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cascata_lua.h"

static const char scene[] = "return dofile('tools/bench/scenes.lua')()";
static cas_case *flow;
static cas_array velocity, force;
static cas_error error;

static void check(cas_status status) {
  if (status == CAS_OK) return;
  (void)fprintf(stderr, "exchange: %s\n", error.message);
  exit(EXIT_FAILURE);
}

static cas_array new_vectors(void) {
  const cas_info info = cas_describe(cas_case_simulation(flow));
  const int *cells = info.grid.cells, components = info.lattice->dimensions;
  const size_t count = (size_t)cells[0] * cells[1] * cells[2] * components;
  double *data = malloc(count * sizeof *data);
  if (!data) abort();
  for (size_t n = 0; n < count; n++) data[n] = n % components == 0 ? 1e-6 : 0;
  return cas_array_packed(data, cells, components);
}

static void declare(lua_State *L, const char *const *parameters) {
  check(cas_lua_load_text(L, "scene", scene, parameters, &flow, &error));
  velocity = new_vectors(), force = new_vectors();
  check(cas_case_lend(flow, "fluid.force", &force, &error));
}

static void step(long steps) {
  while (steps-- > 0) {
    check(cas_case_read(flow, "velocity", &velocity, &error));
    check(cas_case_step(flow, 1, &error));
  }
}

int main(int count, char **arguments) {
  lua_State *L = count > 1 ? luaL_newstate() : NULL;
  FILE *commands = L ? fopen(arguments[1], "r") : NULL;
  if (!commands) return EXIT_FAILURE;
  luaL_openlibs(L);
  check(cas_lua_preload(L));
  char line[64] = "";
  do {
    if (strncmp(line, "declare ", 8) == 0) declare(L, (const char *const *)arguments + 2);
    if (strncmp(line, "step ", 5) == 0) step(strtol(line + 5, NULL, 10));
  } while (puts("1") >= 0 && fflush(stdout) == 0 && fgets(line, sizeof line, commands));
  return fclose(commands);
}
