/* Boundary conditions, as formulas for the coefficients of boundary/links.h. */
#ifndef CAS_SIMULATION_CONDITIONS_H
#define CAS_SIMULATION_CONDITIONS_H

#include "simulation/scope.h"

/* What a formula knows of its site, in the user's axes. */
enum {
  CAS_SITE_POINT = CAS_OWN_CHANNELS, /* three: where the link meets the surface */
  CAS_SITE_INDEX = CAS_SITE_POINT + 3,
  CAS_SITE_STEP = CAS_SITE_INDEX + 3, /* three: the heading, out of the fluid */
  CAS_SITE_KAPPA = CAS_SITE_STEP + 3,
  CAS_SITE_WEIGHT,
  CAS_SITE_AREA
};

typedef enum cas_site_list {
  CAS_FLUID_SITES,
  CAS_GHOST_SITES,
  CAS_SCALAR_SITES,
  CAS_SITE_LISTS
} cas_site_list;

/* A scope at sites, halfway through the step. */
cas_scope cas_site_scope(const cas_simulation *s);
/* Fills as many results as that list's sites have coefficients. */
void cas_condition_formula(cas_scope *scope, cas_site_list list, int rule, cas_node *results);

#endif
