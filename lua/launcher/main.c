/* The launcher: a Lua state with the package in it, and what Lua cannot ask of the system. */
#include <lualib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "binding.h"
#include "cascata_lua.h"

#define IDLE "cascata.launcher.idle"

static lua_State *state;
static volatile sig_atomic_t caught;    /* the first signal */
static volatile sig_atomic_t caught_at; /* in seconds */

static void call_idle(lua_State *L, lua_Debug *frame) {
  (void)frame;
  lua_getfield(L, LUA_REGISTRYINDEX, IDLE);
  lua_call(L, 0, 0);
}

/* A second Ctrl-C ends the program at once, but not an echo of the first: `timeout` and `mpirun`
 * may send a signal twice. */
static void catch_signal(int number) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  if (!caught) {
    caught = number;
    caught_at = (sig_atomic_t)now.tv_sec;
    lua_sethook(state, call_idle, LUA_MASKCOUNT, 100000); /* which Lua allows in a handler */
  } else if (number == SIGINT && now.tv_sec > caught_at + 1) {
    _exit(128 + number);
  }
}

/* catch_signals(idle): from a signal on, `idle` is called now and then while Lua code runs. */
static int catch_signals(lua_State *L) {
  lua_setfield(L, LUA_REGISTRYINDEX, IDLE);
  struct sigaction action = {.sa_handler = catch_signal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaddset(&action.sa_mask, SIGINT);
  sigaddset(&action.sa_mask, SIGTERM);
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  return 0;
}

/* signal(): the number of the one that was caught, or nil. */
static int caught_signal(lua_State *L) {
  if (caught) lua_pushinteger(L, caught);
  return caught != 0;
}

/* columns(): the width of the terminal on standard error, or nil if it is none. */
static int columns(lua_State *L) {
  struct winsize size = {0};
  if (!isatty(STDERR_FILENO)) return 0;
  (void)ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  lua_pushinteger(L, size.ws_col ? size.ws_col : 80);
  return 1;
}

static int pause_for(lua_State *L) {
  usleep((useconds_t)(1e6 * luaL_checknumber(L, 1)));
  return 0;
}

/* program(): the path of this executable, where the system tells it. */
static int program(lua_State *L) {
  char path[4096];
  const ssize_t length = readlink("/proc/self/exe", path, sizeof path);
  if (length > 0) lua_pushlstring(L, path, (size_t)length);
  return length > 0;
}

static int launch(lua_State *L) {
  static const luaL_Reg system[] = {{"catch_signals", catch_signals},
                                    {"signal", caught_signal},
                                    {"columns", columns},
                                    {"pause", pause_for},
                                    {"program", program},
                                    {NULL, NULL}};
  char **words = (char **)lua_touserdata(L, 1);
  luaL_openlibs(L);
  if (cas_lua_preload(L) != CAS_OK) return luaL_error(L, "not enough memory");
  lua_getglobal(L, "require");
  lua_pushliteral(L, "cascata.launcher.launch");
  lua_call(L, 1, 1);
  lua_newtable(L);
  luaL_setfuncs(L, system, 0);
  lua_newtable(L);
  for (int n = 0; words[n]; n++) {
    lua_pushstring(L, words[n]);
    lua_rawseti(L, -2, n);
  }
  lua_call(L, 2, 1);
  return 1;
}

int main(int count, char **words) {
  (void)count;
  (void)signal(SIGXFSZ, SIG_IGN); /* a limit on file sizes then gives an error, like a full disk */
  (void)setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
  state = luaL_newstate();
  if (!state) return EXIT_FAILURE;
  lua_pushcfunction(state, launch);
  lua_pushlightuserdata(state, (void *)words);
  const bool failed = lua_pcall(state, 1, 1, 0) != 0;
  if (failed) (void)fprintf(stderr, "cascata: %s\n", lua_tostring(state, -1));
  const int status = failed ? EXIT_FAILURE : (int)lua_tointeger(state, -1);
  caught = SIGTERM; /* so that no handler touches the state as it closes */
  lua_close(state);
  return status;
}
