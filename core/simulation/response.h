/* The linear parts of the terms, which the fluid's kernel works out by itself. */
#ifndef CAS_SIMULATION_RESPONSE_H
#define CAS_SIMULATION_RESPONSE_H

#include "simulation/scope.h"

/* Fills s->terms.response with the parts that the values have. */
cas_status cas_response_find(cas_simulation *s, cas_error *error);
/* Fills in its numbers for the kernel, once the rates are known. */
void cas_response_tabulate(cas_simulation *s);
/* Like cas_scope_inline for the value in a slot, less its part in the response. */
void cas_response_remainder(cas_scope *scope, int slot, cas_node *results, int count);
/* Takes the velocity, on the grid's axes, from what the rest of the force gives to what that and
 * A u give. */
void cas_response_drag(cas_scope *scope, cas_node inverse_density, cas_node velocity[3]);

#endif
