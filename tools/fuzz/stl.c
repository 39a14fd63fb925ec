/* Parses the input as STL and, if it is a mesh, lays it on a small grid and cuts a few links. */
#include "geometry/geometry.h"

#include <stdlib.h>

enum { SIDE = 4, CELLS = SIDE * SIDE * SIDE };

static void ignore(void *context, const char *line) { (void)context, (void)line; }

static void cut_links(cas_geometry *geometry, const uint16_t *marks) {
  for (int n = 0; n + 1 < CELLS; n++) {
    if (n % SIDE == SIDE - 1 || marks[n] || !marks[n + 1]) continue;
    const int cell[3] = {n % SIDE, n / SIDE % SIDE, n / SIDE / SIDE}, step[3] = {1, 0, 0};
    cas_cut cut = {0};
    if (cas_geometry_cut(geometry, cell, step, true, &cut, NULL) == CAS_OK &&
        !(cut.fraction >= 0 && cut.fraction <= 1 && cut.normal[0] <= 0))
      abort();
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes) {
  cas_shape *shape = NULL;
  if (cas_shape_parse_stl(data, bytes, &shape, NULL) != CAS_OK) return 0;
  const cas_boundary body = {.name = "mesh", .shape = shape};
  const cas_options options = {
      "D3Q19", {SIDE, SIDE, SIDE}, .bodies = &body, .body_count = 1, .log = ignore};
  const cas_box box = {.cells = {SIDE, SIDE, SIDE}};
  cas_geometry *geometry = NULL;
  uint16_t marks[CELLS];
  if (cas_geometry_new(&options, &box, &geometry, NULL) == CAS_OK &&
      cas_geometry_mark(geometry, marks, NULL) == CAS_OK &&
      cas_geometry_review(geometry, marks, NULL) == CAS_OK)
    cut_links(geometry, marks);
  cas_geometry_free(geometry);
  cas_shape_free(shape);
  return 0;
}
