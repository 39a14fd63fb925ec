/* The machine's memory and caches. */
#ifndef CAS_BASE_MEMORY_H
#define CAS_BASE_MEMORY_H

#include <stddef.h>

/* Untouched memory for free(), aligned to a cache line, and on huge pages if it is large. */
void *cas_allocate_pages(size_t bytes);
/* The same, zeroed. */
void *cas_allocate_zeros(size_t bytes);

/* The bytes that this process could still be given. */
double cas_memory_available(void);

/* The size of the level 3 cache, or a modest guess. */
size_t cas_cache_bytes(void);

#endif
