/* Writing results and checkpoints. Part of cascata.h. */
#ifndef CASCATA_FILE_H
#define CASCATA_FILE_H

#include "simulation.h"

/* Folders are made as needed, and a file appears whole or not at all. */

typedef struct cas_vtk_field {
  const char *name;
  const cas_value *quantity; /* 1 component, or a vector; written as it is */
} cas_vtk_field;

/* A binary legacy VTK file of `box` (NULL for the grid), placed by cas_units. */
CAS_API cas_status cas_write_vtk(cas_simulation *simulation, const char *path, const cas_box *box,
                                 const cas_vtk_field *fields, int field_count, cas_error *error);

/* A checkpoint holds the state, the clock, the named kept fields and `note`, the caller's own
 * bytes. cas_restore returns the note in memory from malloc, or NULL if there is none; when it
 * refuses a file, the simulation is as it was. */
CAS_API cas_status cas_save(cas_simulation *simulation, const char *path, const void *note,
                            size_t note_bytes, cas_error *error);
CAS_API cas_status cas_restore(cas_simulation *simulation, const char *path, void **note,
                               size_t *note_bytes, cas_error *error);

#endif
