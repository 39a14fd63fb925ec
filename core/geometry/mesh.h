/* Triangle meshes, mended until every point is clearly inside or outside. */
#ifndef CAS_GEOMETRY_MESH_H
#define CAS_GEOMETRY_MESH_H

#include "base/list.h"
#include "geometry/tree.h"

typedef struct cas_triangle {
  uint32_t vertices[3], shell;
} cas_triangle;

/* A closed surface: triangles joined through their vertices. All that had holes form one shell,
 * because they may be patches of one surface. */
typedef struct cas_shell {
  cas_bounds bounds;
  double volume;  /* signed */
  bool wound;     /* consistently: it holds where it winds round a point; else by odd crossings */
  uint32_t solid; /* the shell in which this one is a cavity, or else itself */
} cas_shell;

typedef struct cas_mesh {
  CAS_LIST(cas_vector) vertices;
  CAS_LIST(cas_triangle) triangles;
  CAS_LIST(cas_shell) shells;
  cas_tree tree;
  cas_bounds bounds;
  size_t open_edges; /* before holes were covered */
  cas_vector leak;   /* an end of one of them */
  size_t buried;     /* shells that lie inside another and face the same way */
} cas_mesh;

/* These return false without memory. */

/* Fills a mesh of zeros, which needs cas_mesh_release in any case. */
bool cas_mesh_build(cas_mesh *mesh, const double *corners, size_t triangles);
void cas_mesh_release(cas_mesh *mesh);

/* The first part of the build: vertices, triangles and the shells that they belong to. */
bool cas_mesh_mend(cas_mesh *mesh, const double *corners, size_t triangles);

/* Where a line enters (change > 0) or leaves a shell or a solid. */
typedef struct cas_passage {
  double t;
  uint32_t shell;
  int change;
} cas_passage;

/* Working memory for following lines through a mesh, and the result. It starts as zeros. */
typedef struct cas_ray {
  CAS_LIST(uint32_t) triangles;
  CAS_LIST(cas_passage) passages;
} cas_ray;

void cas_ray_release(cas_ray *ray);

/* Collects the triangles within `margin` of a segment, for any number of the calls below. */
bool cas_ray_aim(cas_ray *ray, const cas_mesh *mesh, const cas_segment *segment, double margin);

/* Lists where the whole line enters and leaves each shell, by shell and then in order of t. */
bool cas_ray_pass_shells(cas_ray *ray, const cas_mesh *mesh, const cas_segment *line);

/* Lists where it enters and leaves the mesh, in turns and in order of t. */
bool cas_ray_pass_mesh(cas_ray *ray, const cas_mesh *mesh, const cas_segment *line);

static inline cas_vector cas_mesh_corner(const cas_mesh *mesh, uint32_t triangle, int corner) {
  return mesh->vertices.items[mesh->triangles.items[triangle].vertices[corner % 3]];
}

#endif
