/* A simulation as files see it: in the user's axes and the lattice's order, whatever the memory
 * layout. */
#ifndef CAS_SIMULATION_STATE_H
#define CAS_SIMULATION_STATE_H

#include "cascata.h"

/* The options as given, with defaults filled in. Names are the simulation's copies, and shapes are
 * NULL. */
const cas_options *cas_state_options(const cas_simulation *simulation);

/* Collective: a hash of which cells belong to which body. */
uint64_t cas_state_geometry_hash(const cas_simulation *simulation);

/* Collective: CAS_OK unless the state has diverged, is spoiled, or lies between two operators. It
 * also brings the ledger up to date. */
cas_status cas_state_require_whole(cas_simulation *simulation, cas_error *error);

/* Copies the stored populations of the fluid (CAS_MASS) or a scalar, for a box of stride 1 inside
 * this process's block: a cell's together, then x fastest, in the simulation's precision. The
 * fluid's are deviations from the weights. Solid cells read as 0 and ignore what is written. */
void cas_state_get(const cas_simulation *simulation, int scalar_or_mass, const cas_box *box,
                   void *populations);
void cas_state_put(cas_simulation *simulation, int scalar_or_mass, const cas_box *box,
                   const void *populations);

/* Kept fields. A name is NULL where the field has none or was removed. */
int cas_state_field_count(const cas_simulation *simulation);
const char *cas_state_field_name(const cas_simulation *simulation, int index);
void cas_state_field_get(const cas_simulation *simulation, int index, const cas_box *box,
                         double *numbers);
void cas_state_field_put(cas_simulation *simulation, int index, const cas_box *box,
                         const double *numbers);

/* The ledger is the rest of the state, as 64-bit words that no decomposition changes: the mass
 * that curved walls owe the fluid, then the last step's loads and fluxes. */
size_t cas_state_ledger_words(const cas_simulation *simulation);
void cas_state_get_ledger(cas_simulation *simulation, uint64_t *words);

/* Sets the clock and the ledger (NULL for an empty one) and clears any failure. It comes before the
 * puts of a restore. */
void cas_state_restart(cas_simulation *simulation, int64_t steps, const uint64_t *ledger);

/* Marks the state as unusable, after a restore that failed part of the way through. */
void cas_state_spoil(cas_simulation *simulation, const cas_error *why);

/* A quantity compiled once for many boxes. Opening is collective; the rest is local, so the caller
 * agrees on the status. The simulation must not change while a reader is open. */
typedef struct cas_reader cas_reader;

cas_status cas_reader_open(cas_simulation *simulation, const cas_value *const *quantities,
                           int count, cas_reader **reader, cas_error *error);
/* The components of all the quantities in turn, one array for each quantity, as cas_read_block. */
cas_status cas_reader_read(cas_reader *reader, const cas_box *box, const cas_array *arrays,
                           cas_error *error);
void cas_reader_close(cas_reader *reader);

#endif
