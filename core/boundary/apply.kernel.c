/* The link kernels. A slot table's out[h] is in[opposite of h], so after a collision in[h] holds
 * what departs against h, and in the next step out[h] holds what returns along that link. */
#include <string.h>

#include "boundary/links.h"
#include "collision/vector.h"

static const real signs[CAS_SITE_KINDS] = {1, 1, 1, [CAS_HELD] = -1};
static const real calming[CAS_SITE_KINDS] = {[CAS_CALMED] = CAS_CALMING, [CAS_HELD] = CAS_CALMING};

static uint64_t bits_of(double number) {
  uint64_t bits = 0;
  memcpy(&bits, &number, sizeof bits);
  return bits;
}

/* Keeps an address in a register, where the compiler would work it out again at each use. */
CAS_INLINE void *opaque(const void *address) {
  __asm__("" : "+r"(address));
  return (void *)address;
}

#define AT(offset) ((real *)(row + (offset)))

CAS_INLINE void copy_slots(const cas_links *links, char *row, ptrdiff_t index, int parity) {
  const cas_copy_range range = links->copy_rows[index];
  const cas_copy *copy = links->copies.items + range.first, *end = copy + range.count;
  for (; copy < end && copy->count == 1; ++copy) *AT(copy->to[parity]) = *AT(copy->from[parity]);
  for (; copy < end; ++copy)
    memcpy(AT(copy->to[parity]), AT(copy->from[parity]), (size_t)copy->count * sizeof(real));
}

/* The ghost is the cell, with the density that puts the wanted one on the face between them. */
static void emit_ghosts(const cas_links *links, char *row, ptrdiff_t index, int parity,
                        const cas_slots *now) {
  const cas_storage *storage = links->storage;
  const real *wanted = links->ghosts.coefficients;
  real excess = 0;
  int summed = -1;
  for (size_t n = links->ghosts.rows[index]; n < links->ghosts.rows[index + 1]; ++n) {
    const int x = links->ghosts.list.items[n].x;
    if (x != summed) {
      excess = 0;
      for (int k = 0; k < storage->lattice->q; ++k) excess += AT(now->out[storage->headings[k]])[x];
      summed = x;
    }
    const cas_target *target = &links->targets.items[n];
    *AT(target->to[parity]) = AT(now->out[target->heading])[x] +
                              (real)(2 * storage->weights[target->heading]) * (wanted[n] - excess);
  }
}

/* Sets all of what returns but the arriving term. Where that is still to come, the part waits in
 * `returned`, which spares a visit to a slot that is not in the cache. */
CAS_INLINE uint64_t reflect(const cas_links *links, const cas_leak *leak, char *row,
                            ptrdiff_t index, const cas_slots *now, const cas_slots *next,
                            bool waits) {
  const real refunds[CAS_SITE_KINDS] = {
      [CAS_SLIDING] = (real)leak->refund, [CAS_CALMED] = (real)leak->refund};
  const real *drives = links->sites.coefficients;
  real *returned = links->returned;
  const double bias = leak->bias;
  const cas_site *sites = links->sites.list.items;
  uint64_t lost = 0;
  for (size_t n = links->sites.rows[index], end = links->sites.rows[index + 1]; n < end; ++n) {
    const cas_site site = sites[n];
    const char *cell = opaque(row + site.x * sizeof(real));
    const real leaving = *(const real *)(cell + now->out[site.heading]);
    const real drive = drives[n] + refunds[site.kind];
    if (!waits) {
      *(real *)(cell + next->out[site.heading]) = leaving + drive;
      continue;
    }
    const real part = signs[site.kind] * leaving + drive -
                      (real)site.kappa * *(const real *)(cell + now->in[site.heading]);
    returned[n] = part + calming[site.kind] * (returned[n] - part);
    lost += bits_of(leaving + bias);
  }
  return -lost;
}

static uint64_t apply_fluid(const cas_links *links, const cas_leak *leak, int64_t step, int y,
                            int z) {
  const cas_storage *storage = links->storage;
  const ptrdiff_t index = cas_grid_row(storage->grid, y, z);
  char *row = storage->data + cas_storage_row(storage, y, z);
  copy_slots(links, row, index, (int)(step & 1));
  if (!links->ghosts.rows && !links->sites.rows) return 0;
  const cas_slots *now = opaque(cas_storage_slots(storage, step, y, z));
  if (links->ghosts.rows) emit_ghosts(links, row, index, (int)(step & 1), now);
  if (!links->sites.rows) return 0;
  const cas_slots *next = opaque(cas_storage_slots(storage, step + 1, y, z));
  return links->unfinished ? reflect(links, leak, row, index, now, next, true)
                           : reflect(links, leak, row, index, now, next, false);
}

static uint64_t finish_fluid(const cas_links *links, const cas_leak *leak, int64_t step, int y,
                             int z) {
  static const real reach[CAS_SITE_KINDS] = {1, 1, 1 - CAS_CALMING, [CAS_HELD] = CAS_CALMING - 1};
  const cas_storage *storage = links->storage;
  const ptrdiff_t index = cas_grid_row(storage->grid, y, z);
  char *row = storage->data + cas_storage_row(storage, y, z);
  const cas_slots *next = opaque(cas_storage_slots(storage, step + 1, y, z));
  real *returned = links->returned;
  const double bias = leak->bias;
  const cas_site *sites = links->sites.list.items;
  uint64_t gained = 0;
  for (size_t n = links->sites.rows[index], end = links->sites.rows[index + 1]; n < end; ++n) {
    const cas_site site = sites[n];
    char *cell = opaque(row + site.x * sizeof(real));
    const real returning = returned[n] + reach[site.kind] * (real)site.kappa *
                                             *(const real *)(cell + next->in[site.heading]);
    *(real *)(cell + next->out[site.heading]) = returned[n] = returning;
    gained += bits_of(returning + bias);
  }
  return gained;
}

/* Calls `body` with `site`, its coefficients `k`, and `row` for each scalar and site of a row. */
#define EACH_SCALAR_SITE(body)                                                                     \
  const cas_slots *next = cas_storage_slots(storage, step + 1, y, z);                              \
  for (int set = 0; links->sites.rows && set < storage->sets; ++set) {                             \
    char *row = cas_storage_set(storage, set) + cas_storage_row(storage, y, z);                    \
    for (size_t n = links->sites.rows[index]; n < links->sites.rows[index + 1]; ++n) {             \
      const cas_site site = links->sites.list.items[n];                                            \
      const real *k =                                                                              \
          (const real *)links->sites.coefficients + (n * storage->sets + set) * CAS_COEFFICIENTS;  \
      body;                                                                                        \
    }                                                                                              \
  }

static uint64_t apply_scalars(const cas_links *links, const cas_leak *leak, int64_t step, int y,
                              int z) {
  (void)leak;
  const cas_storage *storage = links->storage;
  const ptrdiff_t index = cas_grid_row(storage->grid, y, z);
  for (int set = 0; set < storage->sets; ++set)
    copy_slots(links, cas_storage_set(storage, set) + cas_storage_row(storage, y, z), index,
               (int)(step & 1));
  const cas_slots *now = cas_storage_slots(storage, step, y, z);
  EACH_SCALAR_SITE(AT(next->out[site.heading])[site.x] =
                       k[CAS_OF_LEAVING] * AT(now->out[site.heading])[site.x] +
                       k[CAS_OF_DEPARTING] * AT(now->in[site.heading])[site.x] + k[CAS_DRIVE])
  return 0;
}

static uint64_t finish_scalars(const cas_links *links, const cas_leak *leak, int64_t step, int y,
                               int z) {
  (void)leak;
  const cas_storage *storage = links->storage;
  const ptrdiff_t index = cas_grid_row(storage->grid, y, z);
  EACH_SCALAR_SITE(AT(next->out[site.heading])[site.x] +=
                   k[CAS_OF_ARRIVING] * AT(next->in[site.heading])[site.x])
  return 0;
}

const cas_link_kernels KERNEL_NAME(cas_link_kernels)[2] = {{apply_fluid, finish_fluid},
                                                           {apply_scalars, finish_scalars}};
