/* Boundaries as lists of links, built once for each row and applied beside the bulk loop.
 *
 * After a row has collided, its lists fill the slots that no neighbour will. For a link that leaves
 * a cell with heading h and meets a surface at a fraction q of its length, with k = (1 - 2q) / (1 +
 * 2q):
 *
 *     returning = a leaving + b departing + c arriving + drive
 *
 * `leaving` and `departing` are the cell's populations after the collision along h and against it.
 * `arriving` is the one along h after streaming, so that term waits until the row's next visit.
 * A wall has (a, b, c) = (1, -k, k), Ginzburg's central linear interpolation; a fixed value has
 * (-1, -k, -k). */
#ifndef CAS_BOUNDARY_LINKS_H
#define CAS_BOUNDARY_LINKS_H

#include "base/list.h"
#include "boundary/origin.h"
#include "geometry/geometry.h"
#include "grid/storage.h"

/* Half-way walls at rest, slip, and the periodic ends of a row. Offsets are bytes from the row's
 * first corner, by the parity of the step just taken. */
typedef struct cas_copy {
  ptrdiff_t from[2], to[2], count;
} cas_copy;

typedef enum cas_site_kind {
  CAS_PLAIN,   /* half-way, and exact in mass */
  CAS_SLIDING, /* a moving face; it shares in giving lost mass back */
  CAS_CALMED,  /* an interpolated or moving body, or a lid; it shares too, and is calmed */
  CAS_HELD,    /* a pressure on a body; it is calmed */
  CAS_SITE_KINDS
} cas_site_kind;

/* A rule is the formula for a site's coefficients: a set of faces, one bit each, or a body. */
enum { CAS_BODY_RULES = 1 << CAS_BODIES };

typedef struct cas_site {
  int32_t x;
  uint8_t heading, kind;
  uint16_t rule;
  double kappa;
} cas_site;

/* What leaves the cell of a ghost site with `heading` also enters from the ghost beside it. */
typedef struct cas_target {
  ptrdiff_t to[2];
  int heading;
} cas_target;

/* Sites in order of row and x, each with `width` coefficients in the storage's precision. */
typedef struct cas_sites {
  CAS_LIST(cas_site) list;
  size_t *rows; /* where each row starts, and the end; NULL if there are none */
  int width;
  void *coefficients;
} cas_sites;

/* The coefficients of each scalar at a site. The fluid has the last alone. */
enum { CAS_OF_LEAVING, CAS_OF_DEPARTING, CAS_OF_ARRIVING, CAS_DRIVE, CAS_COEFFICIENTS };

typedef struct cas_copy_range {
  size_t first, count;
} cas_copy_range;

/* Bounce-back conserves the sum of (-1)^(x + t) jx, so a sudden start leaves a flicker that never
 * fades. A calmed link therefore keeps this much of what it returned a step before, which damps
 * the flicker and changes no steady state. */
#define CAS_CALMING (1. / 32)

typedef struct cas_links {
  const cas_storage *storage;
  CAS_LIST(cas_copy) copies;
  cas_copy_range *copy_rows; /* equal rows share their copies */
  cas_sites sites;
  CAS_LIST(double) areas; /* scalars: the surface that each site stands for, |n . e| */
  cas_sites ghosts;       /* fluid: cells on pressure faces; the coefficient is rho - 1 there */
  CAS_LIST(cas_target) targets;
  void *returned;  /* fluid: by each site in the last step, in the storage's precision */
  size_t leaking;  /* sites that give mass back */
  bool unfinished; /* some site has more to do after streaming */
} cas_links;

/* `geometry` is NULL without bodies. */
cas_status cas_links_build(cas_links *links, const cas_storage *storage, const cas_domain *domain,
                           cas_geometry *geometry, cas_error *error);
/* Takes `returned` from populations that have just been set. */
void cas_links_recall(cas_links *links, int64_t step);
void cas_links_free(cas_links *links);
size_t cas_links_bytes(const cas_links *links);

static inline double cas_site_fraction(const cas_site *site) {
  return (1 - site->kappa) / (2 + 2 * site->kappa);
}

/* The mass that walls gain in a closed domain, counted in whole units so that the order of the sum
 * does not matter. Adding `bias` to a double leaves the count of units in its low bits. */
typedef struct cas_leak {
  double bias;   /* 0 where nothing is counted */
  double refund; /* added at each leaking site in each step */
} cas_leak;

/* What the two return for one step adds up to the units of mass gained. */
typedef uint64_t cas_link_kernel(const cas_links *links, const cas_leak *leak, int64_t step, int y,
                                 int z);

typedef struct cas_link_kernels {
  cas_link_kernel *apply;  /* after a row's collision in `step` */
  cas_link_kernel *finish; /* before its collision in the next */
} cas_link_kernels;

cas_link_kernels cas_link_kernels_for(cas_isa isa, const cas_storage *storage);

#endif
