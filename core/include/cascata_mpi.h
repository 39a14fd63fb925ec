/* Cascata on several processes. Link libcascata_mpi and MPI as well as libcascata. */
#ifndef CASCATA_MPI_H
#define CASCATA_MPI_H

#include <mpi.h>

#include "cascata.h"

/* Collective: a group for cas_options.comm, on a duplicate of `communicator`, so that its messages
 * never meet the caller's. The caller initialises MPI, with MPI_THREAD_FUNNELED or more: only the
 * thread that calls the library calls MPI. */
CAS_API cas_status cas_comm_new(MPI_Comm communicator, cas_comm **comm, cas_error *error);

/* Collective, after the simulations that use the group have taken their last step. It is harmless
 * after MPI_Finalize. */
CAS_API void cas_comm_free(cas_comm *comm);

#endif
