/* A case that a host drives. Each call is a method of its simulation, called in protected mode. */
#include "handle.h"
#include "host.h"

/* A userdata. The registry holds its anchor: { itself, the simulation, the thread, the handle }. */
struct cas_case {
  lua_State *L;
  int anchor;
  cas_lua_handle *handle;
  cas_units units;
};

enum { SELF = 1, SIMULATION, THREAD, HANDLE };

typedef struct request {
  cas_case *self;
  const char *name, *text;
  const char *const *parameters;
  int64_t steps;
  bool whole;
} request;

static void push_host_function(lua_State *L, const char *name) {
  cas_lua_push_module(L, "cascata.host");
  lua_getfield(L, -1, name);
  lua_remove(L, -2);
}

static int take(lua_State *L) {
  request *asked = lua_touserdata(L, 1);
  lua_settop(L, 2);
  lua_createtable(L, HANDLE, 0);
  const int anchor = lua_gettop(L);
  cas_case *self = lua_newuserdata(L, sizeof *self);
  *self = (cas_case){.L = L};
  lua_rawseti(L, anchor, SELF);
  lua_pushvalue(L, 2);
  lua_rawseti(L, anchor, SIMULATION);
  lua_pushthread(L);
  lua_rawseti(L, anchor, THREAD);

  push_host_function(L, "describe");
  lua_pushvalue(L, 2);
  lua_call(L, 1, 5);
  self->units = (cas_units){lua_tonumber(L, -4), lua_tonumber(L, -3), lua_tonumber(L, -2), {0}};
  cas_lua_numbers(L, lua_gettop(L), self->units.origin);
  lua_pop(L, 4);
  self->handle = luaL_checkudata(L, -1, CAS_LUA_HANDLE);
  lua_rawseti(L, anchor, HANDLE);
  self->anchor = luaL_ref(L, LUA_REGISTRYINDEX);
  asked->self = self;
  return 0;
}

static int load(lua_State *L) {
  const request *asked = lua_touserdata(L, 1);
  push_host_function(L, "load");
  lua_pushstring(L, asked->name);
  lua_pushstring(L, asked->text);
  lua_newtable(L);
  for (int n = 0; asked->parameters && asked->parameters[n]; n++) {
    lua_pushstring(L, asked->parameters[n]);
    lua_rawseti(L, -2, n + 1);
  }
  lua_call(L, 3, 1);
  return take(L);
}

cas_status cas_lua_load_text(lua_State *L, const char *name, const char *text,
                             const char *const *parameters, cas_case **loaded, cas_error *error) {
  request asked = {.name = name, .text = text, .parameters = parameters};
  const cas_status status = cas_lua_protect(L, load, &asked, 0, 0, error);
  *loaded = asked.self;
  return status;
}

cas_status cas_lua_load(lua_State *L, const char *path, const char *const *parameters,
                        cas_case **loaded, cas_error *error) {
  return cas_lua_load_text(L, path, NULL, parameters, loaded, error);
}

cas_status cas_lua_take(lua_State *L, int index, cas_case **taken, cas_error *error) {
  request asked = {0};
  const cas_status status = cas_lua_protect(L, take, &asked, index, 0, error);
  *taken = asked.self;
  return status;
}

static int push_simulation(lua_State *L) {
  const request *asked = lua_touserdata(L, 1);
  lua_rawgeti(L, LUA_REGISTRYINDEX, asked->self->anchor);
  lua_rawgeti(L, -1, SIMULATION);
  lua_remove(L, -2);
  return 1;
}

cas_status cas_case_push(cas_case *self, cas_error *error) {
  return cas_lua_protect(self->L, push_simulation, &(request){.self = self}, 0, 1, error);
}

/* Pushes a method, and the simulation as its first argument. */
static void push_method(lua_State *L, const char *name) {
  push_simulation(L);
  lua_getfield(L, -1, name);
  lua_insert(L, -2);
}

static int step(lua_State *L) {
  request *asked = lua_touserdata(L, 1);
  push_method(L, "step");
  lua_pushnumber(L, (lua_Number)asked->steps);
  lua_call(L, 2, 1);
  asked->whole = lua_toboolean(L, -1);
  return 0;
}

cas_status cas_case_step(cas_case *self, int64_t steps, cas_error *error) {
  request asked = {.self = self, .steps = steps};
  const cas_status status = cas_lua_protect(self->L, step, &asked, 0, 0, error);
  if (status != CAS_OK || asked.whole) return status;
  if (error) *error = (cas_error){.status = CAS_CANCELLED, .message = "the run was stopped"};
  return CAS_CANCELLED;
}

static int set_term(lua_State *L) {
  push_method(L, "set");
  lua_pushstring(L, ((const request *)lua_touserdata(L, 1))->name);
  lua_pushvalue(L, 2);
  lua_call(L, 3, 0);
  return 0;
}

static int read_field(lua_State *L) {
  push_method(L, "field");
  lua_pushstring(L, ((const request *)lua_touserdata(L, 1))->name);
  lua_createtable(L, 0, 1);
  lua_pushvalue(L, 2);
  lua_setfield(L, -2, "into");
  lua_call(L, 3, 0);
  return 0;
}

/* Runs `body` on the value that has just been pushed, if that succeeded, and pops it. */
static cas_status use_pushed(cas_status pushed, cas_case *self, lua_CFunction body,
                             const char *name, cas_error *error) {
  if (pushed != CAS_OK) return pushed;
  const request asked = {.self = self, .name = name};
  const cas_status status = cas_lua_protect(self->L, body, &asked, -1, 0, error);
  lua_pop(self->L, 1);
  return status;
}

cas_status cas_case_lend(cas_case *self, const char *term, const cas_array *array,
                         cas_error *error) {
  return use_pushed(cas_lua_push_array(self->L, array, error), self, set_term, term, error);
}

cas_status cas_case_lend_function(cas_case *self, const char *term,
                                  const cas_row_function *function, cas_error *error) {
  return use_pushed(cas_lua_push_function(self->L, function, error), self, set_term, term, error);
}

cas_status cas_case_read(cas_case *self, const char *quantity, const cas_array *array,
                         cas_error *error) {
  return use_pushed(cas_lua_push_array(self->L, array, error), self, read_field, quantity, error);
}

cas_units cas_case_units(const cas_case *self) { return self->units; }

cas_simulation *cas_case_simulation(const cas_case *self) { return self->handle->simulation; }

static int release(lua_State *L) {
  const int anchor = ((const request *)lua_touserdata(L, 1))->self->anchor;
  push_method(L, "close");
  lua_call(L, 1, 0);
  luaL_unref(L, LUA_REGISTRYINDEX, anchor);
  return 0;
}

/* If Lua has no memory even for this, lua_close frees the case. */
void cas_case_free(cas_case *self) {
  if (self) (void)cas_lua_protect(self->L, release, &(request){.self = self}, 0, 0, NULL);
}
