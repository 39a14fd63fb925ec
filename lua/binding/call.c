/* Crossing between Lua and the core, in both directions. */
#include "handle.h"

#define GATE "cascata.gate"

struct cas_lua_gate {
  cas_lua_call *call; /* the innermost in progress, or NULL */
  cas_error last;     /* of the last call that failed */
};

cas_lua_gate *cas_lua_gate_of(lua_State *L) {
  lua_getfield(L, LUA_REGISTRYINDEX, GATE);
  cas_lua_gate *gate = lua_touserdata(L, -1);
  lua_pop(L, 1);
  if (gate) return gate;
  gate = lua_newuserdata(L, sizeof *gate);
  *gate = (cas_lua_gate){0};
  lua_setfield(L, LUA_REGISTRYINDEX, GATE);
  return gate;
}

const cas_error *cas_lua_last_error(lua_State *L) { return &cas_lua_gate_of(L)->last; }

cas_lua_handle *cas_lua_open_handle(lua_State *L, int index) {
  cas_lua_handle *handle = luaL_checkudata(L, index, CAS_LUA_HANDLE);
  if (!handle->simulation) cas_lua_fail(L, "the simulation is closed");
  return handle;
}

cas_simulation *cas_lua_simulation(lua_State *L, int index) {
  const cas_lua_handle *handle = cas_lua_open_handle(L, index);
  if (handle->busy)
    cas_lua_fail(L,
                 "the simulation is in use: a function that it is evaluating cannot step, read, "
                 "save, load or close it; read p.t and the state from p, or do this in an action");
  return handle->simulation;
}

cas_simulation *cas_lua_begin(lua_State *L, cas_lua_call *call, int index) {
  luaL_checkstack(L, 4, "calling the solver");
  *call = (cas_lua_call){.L = L, .gate = cas_lua_gate_of(L)};
  cas_simulation *simulation = NULL;
  if (index != 0) {
    simulation = cas_lua_simulation(L, index);
    call->handle = lua_touserdata(L, index);
    call->handle->busy = true;
  }
  call->outer = call->gate->call;
  call->gate->call = call;
  return simulation;
}

void cas_lua_end(cas_lua_call *call, cas_status status) {
  call->gate->call = call->outer;
  if (call->handle) call->handle->busy = false;
  if (call->error.status != CAS_OK) call->gate->last = call->error;
  if (status == CAS_CALLBACK && call->error.code >= CAS_LUA_SIGNAL) {
    lua_pushinteger(call->L, call->error.code);
    lua_error(call->L);
  }
  if (call->raised) lua_error(call->L);
  if (status == CAS_CALLBACK && call->error.code == CAS_LUA_RAISED && call->handle &&
      call->handle->comm)
    cas_lua_fail(call->L, "a function failed on another process");
  if (status != CAS_OK) cas_lua_fail(call->L, "%s", call->error.message);
}

/* Neither branch allocates outside the protected call. */
static int call_protected(lua_State *L, lua_CFunction body, void *context) {
#if LUA_VERSION_NUM == 501
  return lua_cpcall(L, body, context);
#else
  lua_pushcfunction(L, body);
  lua_pushlightuserdata(L, context);
  return lua_pcall(L, 1, 0, 0);
#endif
}

int cas_lua_enter(cas_lua_gate *gate, lua_CFunction body, void *context) {
  cas_lua_call *call = gate->call;
  if (!call || call->raised) return CAS_LUA_RAISED;
  call->raised = call_protected(call->L, body, context) != 0;
  return call->raised ? CAS_LUA_RAISED : 0;
}
