/* Fuzzes the parser of Lua source. Any bytes must give syntax or a message with a line, and what
 * Lua itself accepts must parse. The text is never run. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

#include "cascata_lua.h"

static const char harness[] =
    "local parser = require 'cascata.compiler.parser'\n"
    "local source = require 'cascata.compiler.source'\n"
    "return function(bytes)\n"
    "  local text = source.normalise(bytes)\n"
    "  local functions, problem = parser.functions(text)\n"
    "  assert(functions or problem:find('^line %d+: '), problem)\n"
    "  assert(functions or problem:find('too deeply') or not load(text, '=', 't'), problem)\n"
    "  for _, syntax in ipairs(functions or {}) do\n"
    "    assert(syntax.line <= syntax.body_line and syntax.body_line <= syntax.last_line)\n"
    "  end\n"
    "end\n";

/* The parser is Lua, which libFuzzer cannot see into: count its steps from line to line. */
enum { COUNTERS = 1 << 14 };
__attribute__((section("__libfuzzer_extra_counters"), used)) static uint8_t counters[COUNTERS];

static void count_line(lua_State *L, lua_Debug *frame) {
  static int previous;
  (void)L;
  counters[(previous * 397 + frame->currentline) % COUNTERS]++;
  previous = frame->currentline;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static lua_State *L;
  bool good = true;
  if (!L) {
    L = luaL_newstate();
    luaL_openlibs(L);
    good = cas_lua_preload(L) == CAS_OK && luaL_dostring(L, harness) == 0;
    lua_sethook(L, count_line, LUA_MASKLINE, 0);
  }
  if (good) {
    lua_pushvalue(L, -1);
    lua_pushlstring(L, (const char *)data, size);
    if (lua_pcall(L, 1, 0, 0) == 0) return 0;
  }
  (void)fprintf(stderr, "%s\n", lua_tostring(L, -1));
  abort();
}
