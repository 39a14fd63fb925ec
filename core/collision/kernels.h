/* The collision kernels, for each instruction set, precision and lattice. Axes are the grid's own,
 * and pointers to numbers are in the kernel's precision. */
#ifndef CAS_COLLISION_KERNELS_H
#define CAS_COLLISION_KERNELS_H

#include "base/isa.h"
#include "expression/program.h"
#include "lattice/heading.h"

/* Part of a row. Heading h of cell x is read from base + slots[h] + x, with the offsets in bytes,
 * and written where its opposite was read. Cells outside the mask keep their values. An offset must
 * be the sum of a part for the heading's x and a part for its y and z. */
typedef struct cas_cells {
  char *base;
  const ptrdiff_t *slots;
  const uint64_t *mask;
  int count;
  ptrdiff_t ahead; /* 3D kernels prefetch this many bytes past each slot */
} cas_cells;

enum { CAS_AHEAD = 256 }; /* bytes: far enough along a row to hide the latency of memory */

/* A chunk's moments are arrays of CAS_MOMENT_STRIDE numbers, one after another. The first 27 go by
 * their powers (lattice/heading.h): rho - 1, the velocity j / rho, and the central moments about it
 * less their equilibria. */
enum {
  CAS_INVERSE_DENSITY = CAS_HEADINGS,
  CAS_CARRIER,                  /* three: the velocity between the half steps */
  CAS_HEATED = CAS_CARRIER + 3, /* a scalar's source, with what a cas_coupling adds */
  CAS_TRACE,                    /* of the second moments */
  CAS_SHEARING,                 /* the square of their traceless part, over rho^2 */
  CAS_SWELLING,                 /* the square of the rest, over rho^2 */
  CAS_MOMENTS,
  CAS_MOMENT_STRIDE = CAS_MAX_CHUNK + 16 /* not a power of two, which would share cache sets */
};

/* What drives a collision, each an array over the chunk. A rate w is given as the share 1 - w of
 * the departure from equilibrium that it keeps. */
enum { CAS_PUSH_X, CAS_KEEP_SHEAR = 3, CAS_KEEP_BULK, CAS_KEEP_ODD, CAS_KEEP_EVEN, CAS_FLOW_TERMS };
enum { CAS_SUPPLY, CAS_KEEP_FLUX, CAS_KEEP_SPREAD, CAS_SCALAR_TERMS };

/* Shares of the force or source. The Strang splitting needs only the first. */
typedef struct cas_dose {
  double added;   /* by this call */
  double before;  /* that the collision sees */
  double present; /* that earlier calls have added in this step */
} cas_dose;

#define CAS_WHOLE_STEP ((cas_dose){.added = 1, .before = 0.5})

/* The numbers of a force A u + g T, and of a source of T in CAS_SHEARING and CAS_SWELLING. With
 * v = 1 / rho, the inverse of 1 - v A / 2 is (1 + v FIRST + v^2 SECOND) / (1 + v d0 + v^2 d1 + v^3
 * d2). Matrices are 3 x 3, row by row. */
enum {
  CAS_DRAG_MATRIX = 0,
  CAS_DRAG_FIRST = 9,
  CAS_DRAG_SECOND = 18,
  CAS_DRAG_DETERMINANT = 27,
  CAS_LIFT = 30,
  CAS_HEATING = 33,
  CAS_RESPONSE_NUMBERS = 35
};

/* Which of those parts the fluid's kernel adds to the terms. */
typedef struct cas_coupling {
  const void *numbers;
  bool drags, lifts, heats;
  cas_cells scalar;   /* T, before its collision */
  const void *supply; /* the rest of its source */
} cas_coupling;

typedef struct cas_drive {
  const void *const *terms;
  const void *const *carrier; /* scalars: the three components of the velocity */
  cas_dose dose;
  bool carries;                 /* flow: store CAS_CARRIER */
  int third;                    /* published D3Q15: as in cas_grid */
  const cas_coupling *coupling; /* flow, under Strang; or NULL */
} cas_drive;

typedef void cas_collide_kernel(const cas_cells *cells, void *moments, const cas_drive *drive);

/* With odd and even rates of 1, only moments up to second order survive a collision, and of a
 * scalar only the first. */
typedef enum cas_scheme {
  CAS_SECOND_ORDER, /* the fluid's rates are those of the first cell, for all */
  CAS_DRAGGED, /* the same with a drag alone; each coupling would cost the other loops registers */
  CAS_LIFTED,  /* the same with lift or heating alone */
  CAS_FROM_MOMENTS, /* second order at any rates; the fluid starts from what `analyse` stored */
  CAS_ALL_ORDERS,
  CAS_ALL_UNIFORM, /* the fluid again at the rates of the first cell, and with no coupling */
  CAS_AS_PUBLISHED,
  CAS_SCHEMES
} cas_scheme;

static inline cas_scheme cas_scheme_for(cas_splitting splitting, bool unit_rates) {
  return splitting == CAS_PUBLISHED ? CAS_AS_PUBLISHED
         : unit_rates               ? CAS_SECOND_ORDER
                                    : CAS_ALL_ORDERS;
}

typedef struct cas_kernels {
  /* Stores the moments up to second order, or a scalar's sum; `invariants` adds CAS_TRACE on. */
  void (*analyse)(const cas_cells *cells, void *moments, bool invariants);
  void (*turn)(const cas_cells *cells);     /* swaps the slots of opposite headings */
  cas_collide_kernel *collide[CAS_SCHEMES]; /* NULL where the lattice has no such scheme */
} cas_kernels;

const cas_kernels *cas_kernels_find(cas_isa isa, cas_precision precision, int q);

#endif
