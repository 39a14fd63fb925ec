/* The package's Lua files, which tools/embed.sh compiles into the module. */
#ifndef CAS_BINDING_EMBEDDED_H
#define CAS_BINDING_EMBEDDED_H

#include <lua.h>

#include "cascata.h"

typedef struct cas_lua_embedded {
  const char *name;       /* cascata.models */
  const char *chunk_name; /* =cascata.models */
  const char *text;
  lua_CFunction open;
} cas_lua_embedded;

/* Ends with an entry of zeros. */
extern const cas_lua_embedded cas_lua_modules[];

/* Runs the file of that module, and returns its one result. */
int cas_lua_run_embedded(lua_State *L, const char *name);

/* A `require` that finds the package's modules without the `package` library. */
int cas_lua_require(lua_State *L);

/* Makes the package known to the state's own `require`. It may raise a memory error. */
int cas_lua_register(lua_State *L);

#endif
