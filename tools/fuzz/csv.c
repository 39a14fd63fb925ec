/* Fuzzes the CSV parser of cas.series. Any bytes must give either finite numbers at increasing
 * times, or an error that names a line of the file. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

#include "cascata_lua.h"

static const char harness[] =
    "local parse = require 'cascata.series.parse'\n"
    "local choices = { { columns = {} }, { columns = { 2, 3 }, decimal = ',' },\n"
    "  { columns = { 'u' }, time = 't' }, { columns = {}, header = 1, separator = ';' } }\n"
    "return function(bytes)\n"
    "  for _, options in ipairs(choices) do\n"
    "    options.path = 'input.csv'\n"
    "    local ok, result = pcall(parse, bytes, options)\n"
    "    assert(ok or result:find('input%.csv:%d+: '), result)\n"
    "    for c, column in ipairs(ok and result or {}) do\n"
    "      assert(#column > 1 and #column == #result[1])\n"
    "      for row, number in ipairs(column) do\n"
    "        assert(number - number == 0 and (c > 1 or row == 1 or number > column[row - 1]))\n"
    "      end\n"
    "    end\n"
    "  end\n"
    "end\n";

static void require(lua_State *L, bool condition) {
  if (condition) return;
  (void)fprintf(stderr, "%s\n", lua_tostring(L, -1));
  abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static lua_State *L;
  if (!L) {
    L = luaL_newstate();
    luaL_openlibs(L);
    require(L, cas_lua_preload(L) == CAS_OK && luaL_dostring(L, harness) == 0);
  }
  lua_pushvalue(L, -1);
  lua_pushlstring(L, (const char *)data, size);
  require(L, lua_pcall(L, 1, 0, 0) == 0);
  return 0;
}
