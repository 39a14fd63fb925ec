/* What a checkpoint says of the simulation that it came from, as lines of "key: value". */
#ifndef CAS_IO_MANIFEST_H
#define CAS_IO_MANIFEST_H

#include "io/text.h"

/* Collective: adds the lines that must be equal for a checkpoint to fit the simulation. */
void cas_manifest_describe(const cas_simulation *simulation, cas_text *text);

/* CAS_OK if the two are equal; otherwise the error names the first difference. */
cas_status cas_manifest_compare(const char *path, const char *saved, const char *own,
                                cas_error *error);

#endif
