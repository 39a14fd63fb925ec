/* What the files behind cascata_lua.h share. */
#ifndef CAS_LUA_HOST_H
#define CAS_LUA_HOST_H

#include "cascata_lua.h"
#include "value.h"

/* Runs `body` in protected mode, with `context` as a light userdata at index 1 and a copy of the
 * value at `index` (none for 0) at 2. It leaves `results` values, 0 or 1, unless it fails. */
cas_status cas_lua_protect(lua_State *L, lua_CFunction body, const void *context, int index,
                           int results, cas_error *error);

/* Pushes a module of the package. */
void cas_lua_push_module(lua_State *L, const char *name);

#endif
