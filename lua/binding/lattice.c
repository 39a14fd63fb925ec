/* Lattices, and the collision of one cell. */
#include "fields.h"

static const cas_lattice *check_lattice(lua_State *L) {
  const cas_lattice *lattice = cas_lattice_find(luaL_checkstring(L, 1));
  if (!lattice) cas_lua_fail(L, "unknown lattice");
  return lattice;
}

static void push_velocities(lua_State *L, const cas_lattice *lattice) {
  lua_newtable(L);
  for (int a = 0; a < lattice->q; a++) {
    lua_newtable(L);
    for (int axis = 0; axis < lattice->dimensions; axis++) {
      lua_pushinteger(L, lattice->velocities[a][axis]);
      lua_rawseti(L, -2, axis + 1);
    }
    lua_rawseti(L, -2, a + 1);
  }
}

/* lattice(name) */
static int describe_lattice(lua_State *L) {
  const cas_lattice *lattice = check_lattice(L);
  lua_newtable(L);
  cas_lua_set_string(L, "name", lattice->name);
  cas_lua_set_integer(L, "dimensions", lattice->dimensions);
  cas_lua_set_integer(L, "q", lattice->q);
  lua_pushboolean(L, lattice->scalar);
  lua_setfield(L, -2, "scalar");
  lua_pushnumber(L, lattice->cs2);
  lua_setfield(L, -2, "cs2");
  cas_lua_push_list(L, lattice->weights, lattice->q);
  lua_setfield(L, -2, "weights");
  push_velocities(L, lattice);
  lua_setfield(L, -2, "velocities");
  return 1;
}

/* equilibrium(name, density, velocity) */
static int equilibrium(lua_State *L) {
  const cas_lattice *lattice = check_lattice(L);
  double velocity[3] = {0}, populations[CAS_MAX_Q];
  cas_lua_numbers(L, 3, velocity);
  cas_equilibrium(lattice, luaL_checknumber(L, 2), velocity, populations);
  cas_lua_push_list(L, populations, lattice->q);
  return 1;
}

static cas_collision read_collision(lua_State *L, int table) {
  cas_collision collision = {0};
  collision.shear = cas_lua_get_number(L, table, "shear");
  collision.bulk = cas_lua_get_number(L, table, "bulk");
  collision.odd = cas_lua_get_number(L, table, "odd");
  collision.even = cas_lua_get_number(L, table, "even");
  collision.flux = cas_lua_get_number(L, table, "flux");
  collision.source = cas_lua_get_number(L, table, "source");
  cas_lua_get_numbers(L, table, "force", collision.force);
  cas_lua_get_numbers(L, table, "velocity", collision.velocity);
  collision.splitting = cas_lua_get_choice(L, table, "splitting", cas_lua_splittings);
  collision.precision = cas_lua_get_choice(L, table, "precision", cas_lua_precisions);
  collision.instruction_set = cas_lua_get_string(L, table, "instruction_set");
  return collision;
}

/* collide(name, populations, collision) */
static int collide(lua_State *L) {
  const cas_lattice *lattice = check_lattice(L);
  double populations[CAS_MAX_Q];
  luaL_checktype(L, 2, LUA_TTABLE);
  for (int a = 0; a < lattice->q; a++) {
    lua_rawgeti(L, 2, a + 1);
    populations[a] = luaL_checknumber(L, -1);
    lua_pop(L, 1);
  }
  const cas_collision collision = read_collision(L, 3);
  cas_lua_call call;
  cas_lua_begin(L, &call, 0);
  cas_lua_end(&call, cas_collide_cell(lattice, &collision, populations, &call.error));
  cas_lua_push_list(L, populations, lattice->q);
  return 1;
}

static int instruction_sets(lua_State *L) {
  lua_newtable(L);
  for (int n = 0; cas_instruction_set(n); n++) {
    lua_pushstring(L, cas_instruction_set(n));
    lua_rawseti(L, -2, n + 1);
  }
  return 1;
}

void cas_lua_open_lattice(lua_State *L) {
  static const luaL_Reg functions[] = {{"lattice", describe_lattice},
                                       {"equilibrium", equilibrium},
                                       {"collide", collide},
                                       {"instruction_sets", instruction_sets},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
