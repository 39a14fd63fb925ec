/* Versions, statuses and errors. Part of cascata.h. */
#ifndef CASCATA_STATUS_H
#define CASCATA_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CAS_VERSION "1.0.0"

#ifdef __cplusplus
#define CAS_API extern "C" __attribute__((visibility("default")))
#else
#define CAS_API __attribute__((visibility("default")))
#endif

typedef enum cas_status {
  CAS_OK,
  CAS_INVALID,     /* a bad argument */
  CAS_NO_MEMORY,   /* an allocation failed, or would not fit */
  CAS_IO,          /* a file or a message could not be read or written, or is damaged */
  CAS_CALLBACK,    /* a function of the caller's returned `code`, not 0 */
  CAS_NO_SOLUTION, /* an implicit term could not be solved, or a coefficient left its range */
  CAS_DIVERGED,    /* a field is no longer physical */
  CAS_CANCELLED    /* the monitor asked to stop */
} cas_status;

typedef struct cas_error {
  cas_status status;
  int code; /* what the callback returned, with CAS_CALLBACK */
  char message[1024];
} cas_error;

/* The version of the library that is linked. */
CAS_API const char *cas_version(void);

/* The name of the nth instruction set that this CPU can run, fastest first; NULL past the end. */
CAS_API const char *cas_instruction_set(int n);

#endif
