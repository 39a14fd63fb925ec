/* What the tests of a host share. */
#ifndef CAS_SPEC_HOST_SUPPORT_H
#define CAS_SPEC_HOST_SUPPORT_H

#include <lauxlib.h>
#include <lualib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cascata_lua.h"

static _Thread_local cas_error error;

static inline void expect(bool holds, const char *what, const char *file, int line) {
  if (holds) return;
  (void)fprintf(stderr, "%s:%d: expected %s\n  last error: %s\n", file, line, what, error.message);
  exit(EXIT_FAILURE);
}

#define EXPECT(condition) expect(condition, #condition, __FILE__, __LINE__)
#define EXPECT_OK(call) EXPECT((call) == CAS_OK)
#define EXPECT_FAILURE(call, wanted, text) EXPECT((call) == (wanted) && strstr(error.message, text))

/* The start of a case: box(changes) declares a periodic fluid of 4 x 4 cells, at rest. */
#define BOX                                                                                        \
  "local cas = require 'cascata'; local function box(options) "                                    \
  "options.lattice, options.periodic = 'D2Q9', { 'x', 'y' }; "                                     \
  "options.cells, options.fluid = options.cells or { 4, 4 }, options.fluid or { tau = 0.8 }; "     \
  "return cas.simulation(options) end\n"

static inline lua_State *new_state(void) {
  lua_State *L = luaL_newstate();
  EXPECT(L != NULL);
  luaL_openlibs(L);
  EXPECT_OK(cas_lua_preload(L));
  return L;
}

static inline void run(lua_State *L, const char *code) {
  const bool failed = luaL_dostring(L, code);
  if (failed) (void)snprintf(error.message, sizeof error.message, "%s", lua_tostring(L, -1));
  EXPECT(!failed);
}

static inline cas_case *load(lua_State *L, const char *text) {
  cas_case *loaded = NULL;
  EXPECT_OK(cas_lua_load_text(L, "case.lua", text, NULL, &loaded, &error));
  return loaded;
}

/* A quantity of one component in the first cell. */
static inline cas_status read_first(cas_case *flow, const char *quantity, double *number) {
  const cas_array array = cas_array_packed(number, (int[]){1, 1, 1}, 1);
  return cas_case_read(flow, quantity, &array, &error);
}

static inline bool reads(cas_case *flow, const char *quantity, double expected) {
  double number = NAN;
  EXPECT_OK(read_first(flow, quantity, &number));
  (void)snprintf(error.message, sizeof error.message, "%s is %.17g", quantity, number);
  return fabs(number - expected) <= 1e-12 * fabs(expected);
}

#endif
