/* Fuzzing a parser that is written in Lua. */
#ifndef CAS_FUZZ_LUA_TARGET_H
#define CAS_FUZZ_LUA_TARGET_H

#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

#include "cascata_lua.h"

/* libFuzzer cannot see into Lua, so it is guided by the steps from one line to the next. */
__attribute__((used, section("__libfuzzer_extra_counters"))) static uint8_t counters[1 << 16];

static inline void count_line(lua_State *L, lua_Debug *place) {
  (void)L;
  static uint8_t last;
  counters[last << 8 | (uint8_t)place->currentline]++;
  last = (uint8_t)place->currentline;
}

static inline void abort_unless(lua_State *L, bool condition) {
  if (condition) return;
  (void)fprintf(stderr, "%s\n", lua_tostring(L, -1));
  abort();
}

/* `harness` is a chunk that returns a function of the input. An error in it is a finding. */
static inline int fuzz_in_lua(const char *harness, const uint8_t *data, size_t size) {
  static lua_State *L;
  if (!L) {
    L = luaL_newstate();
    luaL_openlibs(L);
    abort_unless(L, cas_lua_preload(L) == CAS_OK && luaL_dostring(L, harness) == 0);
    lua_sethook(L, count_line, LUA_MASKLINE, 0);
  }
  lua_pushvalue(L, -1);
  lua_pushlstring(L, (const char *)data, size);
  abort_unless(L, lua_pcall(L, 1, 0, 0) == 0);
  return 0;
}

#endif
