/* Cascata inside a host's own Lua state, 5.4 or LuaJIT. */
#ifndef CASCATA_LUA_H
#define CASCATA_LUA_H

#include "cascata.h"

typedef struct lua_State lua_State;

/* Lets `require "cascata"` find the whole package, with no files. It fails only without memory. */
CAS_API cas_status cas_lua_preload(lua_State *L);

#endif
