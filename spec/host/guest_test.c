/* The package leaves its host as it found it. */
#include <fenv.h>
#include <float.h>
#include <locale.h>
#include <omp.h>
#include <signal.h>
#include <unistd.h>

#include "workload.h"

static const char remember_libraries[] =
    "local function copy(t) local c = {}; for k, v in pairs(t) do c[k] = v end; return c end\n"
    "local before = {}\n"
    "for _, t in ipairs { _G, math, string, table, io, os, debug, package, getmetatable '' } do\n"
    "  before[t] = copy(t) end\n"
    "math.randomseed(1); local random = math.random(); math.randomseed(1)\n"
    "return function()\n"
    "  assert(math.random() == random, 'the random sequence moved')\n"
    "  for t, was in pairs(before) do\n"
    "    assert(getmetatable(t) == nil, 'a library got a metatable')\n"
    "    for k, v in pairs(t) do assert(was[k] == v, k) end\n"
    "    for k, v in pairs(was) do assert(t[k] == v, k) end\n"
    "  end\n"
    "  assert(debug.gethook() == nil and collectgarbage 'isrunning')\n"
    "end";

static void changes_no_library(const folder *out) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  run(L, remember_libraries);
  EXPECT_OK(cas_lua_preload(L));
  EXPECT_OK(work(L, out, NULL));
  if (lua_pcall(L, 0, 0, 0) != 0) expect(false, lua_tostring(L, -1), __FILE__, __LINE__);
  lua_close(L);
}

static bool keeps_denormals(void) {
  volatile double least = DBL_MIN;
  least /= 2;
  return least * 2 == DBL_MIN;
}

static void changes_nothing_in_the_process(const folder *out) {
  struct sigaction before[32] = {0}, after = {0};
  for (int n = 1; n < 32; n++) sigaction(n, NULL, &before[n]);
  const locale_t locale = uselocale((locale_t)0);
  const int threads = omp_get_max_threads();
  EXPECT(setlocale(LC_ALL, "C.UTF-8"));

  FILE *capture = tmpfile();
  const int output = dup(STDOUT_FILENO), errors = dup(STDERR_FILENO);
  EXPECT(capture && dup2(fileno(capture), STDOUT_FILENO) > 0);
  dup2(fileno(capture), STDERR_FILENO);
  lua_State *L = new_state();
  const cas_status status = work(L, out, "threads=2");
  lua_close(L);
  (void)fflush(NULL);
  dup2(output, STDOUT_FILENO), dup2(errors, STDERR_FILENO);
  EXPECT(status == CAS_OK && lseek(fileno(capture), 0, SEEK_END) == 0);
  (void)fclose(capture), close(output), close(errors);

  for (int n = 1; n < 32; n++)
    EXPECT(sigaction(n, NULL, &after) != 0 || after.sa_handler == before[n].sa_handler);
  EXPECT(strcmp(setlocale(LC_ALL, NULL), "C.UTF-8") == 0 && uselocale((locale_t)0) == locale);
  EXPECT(fegetround() == FE_TONEAREST && omp_get_max_threads() == threads);
  bool kept = true; /* OpenMP's threads are the host's too */
#pragma omp parallel num_threads(2) reduction(&& : kept)
  kept = keeps_denormals();
  EXPECT(kept);
}

/* Only the base, string, table and math libraries. */
static void works_in_a_bare_state(const folder *out) {
  static const luaL_Reg libraries[] = {{"_G", luaopen_base},
                                       {"string", luaopen_string},
                                       {"table", luaopen_table},
                                       {"math", luaopen_math}};
  lua_State *L = luaL_newstate();
  for (size_t n = 0; n < sizeof libraries / sizeof *libraries; n++) {
    lua_pushcfunction(L, libraries[n].func);
    lua_call(L, 0, 1);
    lua_setglobal(L, libraries[n].name);
  }
  run(L, "assert(not (io or os or debug or package))");
  EXPECT_OK(cas_lua_preload(L));
  EXPECT_OK(work(L, out, NULL));
  run(L, "assert(not pcall(require, 'io'))");
  lua_close(L);
}

/* Twenty dropped simulations of 19 MB each, which Lua alone sees as a few kilobytes. */
static void lets_dropped_simulations_go(void) {
  lua_State *L = new_state();
  run(L, BOX "local alive, most = setmetatable({}, { __mode = 'k' }), 0\n"
             "for _ = 1, 20 do\n"
             "  alive[box { cells = { 512, 512 }, threads = 1 }] = true\n"
             "  local count = 0\n"
             "  for _ in pairs(alive) do count = count + 1 end\n"
             "  most = math.max(most, count)\n"
             "end\n"
             "assert(most <= 3, most .. ' simulations at once')");
  lua_close(L);
}

int main(void) {
  const folder out = new_folder();
  changes_nothing_in_the_process(&out);
  changes_no_library(&out);
  works_in_a_bare_state(&out);
  lets_dropped_simulations_go();
  remove_folder(&out);
  return 0;
}
