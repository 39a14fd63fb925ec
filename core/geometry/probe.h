/* The two questions put to the bodies: which points of a row they hold, and where their surfaces
 * may cross a segment. */
#ifndef CAS_GEOMETRY_PROBE_H
#define CAS_GEOMETRY_PROBE_H

#include "geometry/region.h"

enum { CAS_ROW_POINTS = 256 };

/* At most CAS_ROW_POINTS points, each one cell further along x. */
typedef struct cas_row {
  cas_vector first;
  int count;
} cas_row;

static inline cas_vector cas_row_point(const cas_row *row, int n) {
  return (cas_vector){{row->first.at[0] + n, row->first.at[1], row->first.at[2]}};
}

typedef struct cas_crossing {
  double t;
  cas_vector normal; /* unit, against the segment's direction; zero unless wanted */
} cas_crossing;

/* Working memory, and the state of a question. The first failure stays in `status`, and answers
 * after it mean nothing. */
typedef struct cas_probe {
  const cas_extent *domain;
  cas_status status;
  cas_error *error;
  cas_segment segment;
  bool want_normals;
  bool skip_sampled; /* leave out the crossings of functions and voxels, which cost by length */
  CAS_LIST(cas_crossing) crossings;
  cas_ray ray;
} cas_probe;

void cas_probe_release(cas_probe *probe);

/* For each point, writes 0 or the mark of the first body that holds it. */
void cas_probe_marks(cas_probe *probe, const cas_pieces *pieces, const cas_row *row,
                     uint16_t *marks);

/* Lists, in order, where the surfaces of primitives cross the segment. A body's surface crosses it
 * nowhere else. Crossings that coincide are listed once. */
void cas_probe_crossings(cas_probe *probe, const cas_pieces *pieces, const cas_segment *segment);

/* What each kind of primitive answers. Masks start as zeros. */
typedef struct cas_primitive {
  void (*mask)(cas_probe *probe, const cas_region *region, const cas_row *row, uint8_t *masks);
  /* Takes the probe's segment in the shape's frame, and calls cas_probe_found. */
  void (*cross)(cas_probe *probe, const cas_region *region, const cas_segment *segment);
} cas_primitive;

extern const cas_primitive cas_round_primitive, cas_box_primitive, cas_function_primitive,
    cas_mesh_primitive, cas_voxels_primitive;

/* Notes a crossing, if it is on the segment. The normal is in the shape's frame, of any length and
 * either sense. */
void cas_probe_found(cas_probe *probe, const cas_region *region, double t, cas_vector normal);
void cas_probe_out_of_memory(cas_probe *probe);

/* No corner of a point's cube is further than this from it, in the shape's frame. */
static inline double cas_region_tie(const cas_region *region) {
  return 2 * CAS_TIE * region->stretch;
}

#endif
