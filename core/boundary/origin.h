/* Where a population that arrives at a fluid cell comes from. This one rule settles every corner:
 * an inlet outranks a wall, a wall outranks slip and pressure faces, and those two combine. */
#ifndef CAS_BOUNDARY_ORIGIN_H
#define CAS_BOUNDARY_ORIGIN_H

#include "grid/grid.h"

typedef struct cas_domain {
  const cas_grid *grid;
  const cas_options *options;
} cas_domain;

typedef enum cas_origin_kind {
  CAS_STREAMED, /* from `source` */
  CAS_MIRRORED, /* from `source`, by slip faces */
  CAS_GHOSTED,  /* from a copy of `source` beyond a pressure face */
  CAS_BOUNCED   /* from the cell itself, by a face or a body */
} cas_origin_kind;

typedef struct cas_origin {
  cas_origin_kind kind;
  int source[3]; /* may lie outside the block; solid if a body is met */
  int heading;   /* with which it left the source */
  int faces;     /* a bit for each of the user's faces that the link crosses */
  int boundary;  /* that answers for the link, or -1 */
} cas_origin;

/* `cell` is in the block, or beside it with the source inside. */
cas_origin cas_origin_of(const cas_domain *domain, const int cell[3], int heading);

/* The face that a step along an axis leaves the grid by, or -1. */
static inline int cas_face_beyond(const cas_grid *grid, const int cell[3], int axis, int step) {
  const int index = grid->first[axis] + cell[axis] + step;
  if (grid->periodic[axis] || (index >= 0 && index < grid->size[axis])) return -1;
  return 2 * grid->user_axis[axis] + (index >= 0);
}

static inline const cas_boundary *cas_boundary_at(const cas_options *options, int boundary) {
  return boundary < CAS_BODIES ? &options->faces[boundary]
                               : &options->bodies[boundary - CAS_BODIES];
}

static inline bool cas_is_opening(cas_condition condition) {
  return condition >= CAS_VELOCITY_INLET;
}
static inline bool cas_takes_pressure(cas_condition condition) {
  return condition >= CAS_PRESSURE_INLET;
}
static inline bool cas_takes_velocity(cas_condition condition) {
  return condition == CAS_MOVING_WALL || condition == CAS_VELOCITY_INLET;
}

#endif
