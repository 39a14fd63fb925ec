/* The calls of cascata_lua.h. */
#include "cascata_lua.h"

#include "embedded.h"

cas_status cas_lua_preload(lua_State *L) {
  lua_pushcfunction(L, cas_lua_register);
  if (lua_pcall(L, 0, 0, 0) == 0) return CAS_OK;
  lua_pop(L, 1);
  return CAS_NO_MEMORY;
}
