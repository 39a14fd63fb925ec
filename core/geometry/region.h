/* A shape laid on a grid: primitives in lattice coordinates, with their periodic images, under
 * unions that are as wide and shallow as they can be. */
#ifndef CAS_GEOMETRY_REGION_H
#define CAS_GEOMETRY_REGION_H

#include "geometry/shape.h"

/* A point is probed at the corners of a cube of this half width. Bit c of its mask says whether
 * corner c is inside, and set operations act bit by bit. A point is solid if any corner is. That
 * settles ties alike in every direction, and leaves neither a crack between parts that abut nor a
 * skin where a cut is flush with a face. */
#define CAS_TIE 1e-7
enum { CAS_CORNERS = 8, CAS_ALL_CORNERS = 0xff };

static inline cas_vector cas_corner(cas_vector point, int corner) {
  for (int a = 0; a < 3; a++) point.at[a] += corner >> a & 1 ? CAS_TIE : -CAS_TIE;
  return point;
}

typedef struct cas_extent {
  int dimensions, cells[3];
  bool periodic[3];
  cas_bounds box;   /* flat in 2D */
  cas_bounds reach; /* the box and a rim: regions are right only in here */
  cas_units units;
} cas_extent;

typedef struct cas_region {
  cas_bounds bounds; /* as in cas_shape, within the domain's reach */
  bool outer;
  /* A primitive */
  const cas_shape *shape;
  cas_affine to_shape;
  double stretch; /* no unit vector of the lattice is longer than this in the shape's frame */
  /* or a union, or its complement. */
  bool inverted;
  CAS_LIST(struct cas_region) parts;
  cas_tree tree;
} cas_region;

/* Fills a region of zeros, which needs cas_region_release in any case. */
cas_status cas_region_build(cas_region *region, const cas_shape *shape, const cas_extent *domain,
                            cas_error *error);
void cas_region_release(cas_region *region);

/* The bodies together, taken apart as far as their unions go, so that one that is spread out or
 * crosses a periodic face is not tried everywhere. */
typedef struct cas_piece {
  const cas_region *region;
  cas_bounds bounds; /* of all that it holds */
  uint16_t mark;     /* 1 + its body's index */
} cas_piece;

typedef struct cas_pieces {
  CAS_LIST(cas_piece) list;
  cas_tree tree;
} cas_pieces;

/* Text for messages, in the user's units. */
typedef struct cas_phrase {
  char text[240];
} cas_phrase;

cas_phrase cas_extent_point(const cas_extent *domain, cas_vector point);
/* Gives both bounding boxes. */
cas_phrase cas_extent_compare(const cas_extent *domain, cas_bounds bounds);

#endif
