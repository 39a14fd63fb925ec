/* A simulation's userdata. */
#ifndef CAS_LUA_HANDLE_H
#define CAS_LUA_HANDLE_H

#include "binding.h"

#define CAS_LUA_HANDLE "cascata.simulation"

struct cas_lua_handle {
  cas_simulation *simulation; /* NULL once closed */
  cas_comm *comm;
  int scalar_count;
  bool busy; /* inside a call of the core */
};

/* Raises an error unless the handle at `index` is open. It may be busy. */
cas_lua_handle *cas_lua_open_handle(lua_State *L, int index);

/* Options from the table at a positive index. They point into it, and into what this leaves on the
 * stack. */
cas_options cas_lua_options(lua_State *L, int table);

#endif
