/* The part of the force that the kernel itself makes implicit. */
#ifndef CAS_SIMULATION_DRAG_H
#define CAS_SIMULATION_DRAG_H

#include "simulation/scope.h"

/* Fills s->terms.drag, if the force has that form. */
cas_status cas_drag_find(cas_simulation *s, cas_error *error);
/* The force on the fluid at rest, on the user's axes. */
void cas_drag_intercept(cas_scope *scope, cas_node force[3]);
/* Takes the velocity, on the grid's axes, from what b alone would give to what b + A u gives. */
void cas_drag_solve(cas_scope *scope, cas_node inverse_density, cas_node velocity[3]);

#endif
