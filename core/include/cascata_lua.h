/* Cascata inside a host's own Lua state. Link libcascata-lua5.4 or libcascata-luajit.
 *
 * Unlike those of cascata.h, the numbers here are in the case's own units. No call raises a Lua
 * error, and each leaves the stack as it was, unless it says that it pushes. A case's own error
 * comes back as CAS_INVALID, with its file and line in the message. */
#ifndef CASCATA_LUA_H
#define CASCATA_LUA_H

#include "cascata.h"

typedef struct lua_State lua_State;

/* Lets `require "cascata"` find the whole package, with no files. A state that has no `require`
 * gets one that finds nothing else. It fails only without memory. */
CAS_API cas_status cas_lua_preload(lua_State *L);

typedef struct cas_progress {
  int64_t step;
  double time;
  double seconds, mlups;      /* of this run so far; million cell updates a second */
  double fraction, remaining; /* of the run that is done, and seconds left; NaN if unknown */
  bool done;
} cas_progress;

/* Each may be NULL. The functions are called on the state's thread. */
typedef struct cas_hooks {
  void (*log)(void *context, const char *line);
  void (*progress)(void *context, const cas_progress *progress); /* a few times a second */
  bool (*cancel)(void *context); /* at least as often; true ends the step or run in progress */
  void *context;
  cas_comm *comm; /* the processes that new simulations spread over; it must outlive them */
} cas_hooks;

/* Copies the hooks, in place of any earlier ones. NULL removes them. */
CAS_API cas_status cas_lua_set_hooks(lua_State *L, const cas_hooks *hooks, cas_error *error);

/* A C function that serves wherever a Lua function of `p` does. Its arguments are the listed
 * inputs (cas_input); a scalar's index is its place among the names in alphabetical order. */
typedef struct cas_row_function {
  cas_function function;
  void *context;
  const int *inputs;
  int input_count, result_count;
  bool concurrent; /* as in cas_call */
} cas_row_function;

/* Each pushes one value for a case to use, or nothing if it fails. The array's memory and the
 * function's context stay the host's, and must outlive every use. */
CAS_API cas_status cas_lua_push_array(lua_State *L, const cas_array *array, cas_error *error);
CAS_API cas_status cas_lua_push_function(lua_State *L, const cas_row_function *function,
                                         cas_error *error);

/* A simulation declared in Lua, with its schedule. It lives until cas_case_free or lua_close. */
typedef struct cas_case cas_case;

/* Runs a case, which must return its simulation. `parameters` is NULL, or a list of "key=value"
 * for `cas.params` that ends with NULL. */
CAS_API cas_status cas_lua_load(lua_State *L, const char *path, const char *const *parameters,
                                cas_case **loaded, cas_error *error);
/* The same for a case in memory, which messages call `name`. */
CAS_API cas_status cas_lua_load_text(lua_State *L, const char *name, const char *text,
                                     const char *const *parameters, cas_case **loaded,
                                     cas_error *error);
/* The same for a simulation on the stack. */
CAS_API cas_status cas_lua_take(lua_State *L, int index, cas_case **taken, cas_error *error);

/* Closes the simulation, so that nothing reads the host's memory again. Not from a callback. */
CAS_API void cas_case_free(cas_case *self);

/* Advances, firing the scheduled actions. CAS_CANCELLED says that the hook or an action
 * stopped it early; the state is whole, and may be advanced again. */
CAS_API cas_status cas_case_step(cas_case *self, int64_t steps, cas_error *error);

/* Make a term, named as in sim:explain() ("fluid.force"), read the host's memory or call its
 * function from the next step on. */
CAS_API cas_status cas_case_lend(cas_case *self, const char *term, const cas_array *array,
                                 cas_error *error);
CAS_API cas_status cas_case_lend_function(cas_case *self, const char *term,
                                          const cas_row_function *function, cas_error *error);

/* Writes a named quantity ("velocity", "T") in the cells that the array covers. */
CAS_API cas_status cas_case_read(cas_case *self, const char *quantity, const cas_array *array,
                                 cas_error *error);

/* Pushes the simulation, for any other of its methods. */
CAS_API cas_status cas_case_push(cas_case *self, cas_error *error);

CAS_API cas_units cas_case_units(const cas_case *self);

/* The core's object, for the calls of cascata.h in lattice units; NULL once it is closed. Stepping
 * it directly would skip the schedule, and cannot call the case's Lua functions. */
CAS_API cas_simulation *cas_case_simulation(const cas_case *self);

#endif
