/* Filling a program's tables. */
#ifndef CAS_EXPRESSION_TABLE_H
#define CAS_EXPRESSION_TABLE_H

#include "expression/routine.h"

/* Fills the tables that hold for all time, and readies those of cas_program_prepare. */
cas_status cas_tables_start(cas_program *program, const uint64_t *fluid, cas_error *error);

#endif
