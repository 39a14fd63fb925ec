/* What the tests of shapes and of meshes share. */
#ifndef SPEC_GEOMETRY_H
#define SPEC_GEOMETRY_H

#include "geometry/geometry.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int failures;
static cas_error error;
static cas_shape *made;

#define CHECK(condition)                                                                           \
  ((condition) || ++failures > 20 ? 0 : printf("%s:%d: %s\n", __FILE__, __LINE__, #condition))

static inline void require(cas_status status) {
  if (status == CAS_OK) return;
  printf("unexpected failure: %s\n", error.message);
  exit(1);
}

#define MAKE(constructor, ...) (require(constructor(__VA_ARGS__, &made, &error)), made)
#define V(...) ((const double[3]){__VA_ARGS__})

static inline cas_shape *sphere(const double centre[3], double radius) {
  return MAKE(cas_shape_sphere, centre, radius);
}

static inline cas_shape *box(const double min[3], const double max[3]) {
  return MAKE(cas_shape_box, min, max);
}

/* These three, and lay(), use up the shapes that they are given. */
static inline cas_shape *combine(cas_shape *a, cas_set_operation operation, cas_shape *b) {
  cas_shape *result = MAKE(cas_shape_combine, operation, a, b);
  cas_shape_free(a);
  cas_shape_free(b);
  return result;
}

static inline cas_shape *complement(cas_shape *a) {
  cas_shape *result = MAKE(cas_shape_complement, a);
  cas_shape_free(a);
  return result;
}

static inline cas_shape *place(cas_shape *a, cas_placement placement) {
  cas_shape *result = MAKE(cas_shape_place, a, &placement);
  cas_shape_free(a);
  return result;
}

static inline double uniform(double low, double high) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * (double)(state >> 11) / 9007199254740992.0;
}

enum { N = 16, SIDE = N + 2, FLAT = 1, PERIODIC = 2 };

/* One body on a square or cube of N cells, marked with a layer around it. */
typedef struct scene {
  cas_options options;
  cas_boundary body;
  cas_geometry *geometry;
  uint16_t marks[SIDE * SIDE * SIDE];
  char warnings[4096];
} scene;

static inline void keep_warning(void *context, const char *line) {
  char *text = ((scene *)context)->warnings;
  (void)snprintf(text + strlen(text), sizeof((scene *)0)->warnings - strlen(text), "%s\n", line);
}

static inline scene *lay(cas_shape *shape, int flags) {
  scene *s = calloc(1, sizeof *s);
  if (!s) exit(1);
  const bool flat = flags & FLAT, periodic = flags & PERIODIC;
  s->body = (cas_boundary){.name = "part", .shape = shape};
  s->options = (cas_options){.lattice = flat ? "D2Q9" : "D3Q27",
                             .cells = {N, N, flat ? 1 : N},
                             .periodic = {periodic, periodic, periodic},
                             .bodies = &s->body,
                             .body_count = 1,
                             .units = {.dx = 1},
                             .log = keep_warning,
                             .context = s};
  const cas_box all = {{-1, -1, -1}, {SIDE, SIDE, SIDE}, {1, 1, 1}};
  require(cas_geometry_new(&s->options, &all, &s->geometry, &error));
  require(cas_geometry_mark(s->geometry, s->marks, &error));
  require(cas_geometry_review(s->geometry, s->marks, &error));
  return s;
}

static inline void clear(scene *s) {
  cas_geometry_free(s->geometry);
  cas_shape_free((cas_shape *)s->body.shape);
  free(s);
}

static inline int mark_at(const scene *s, int i, int j, int k) {
  return s->marks[i + 1 + SIDE * (j + 1 + SIDE * (k + 1))];
}

typedef struct link {
  int number, cell[3], step[3];
  cas_cut cut;
  double surface[3];
} link;

/* Moves to the next link from the fluid into the body. Start from zeros. */
static inline bool next_link(scene *s, link *l) {
  while (l->number < 27 * N * N * s->options.cells[2]) {
    for (int a = 0, cell = l->number / 27, step = l->number % 27; a < 3;
         cell /= N, step /= 3, a++) {
      l->cell[a] = cell % N;
      l->step[a] = step % 3 - 1;
    }
    l->number++;
    const int *c = l->cell, *e = l->step;
    l->cut.body = mark_at(s, c[0] + e[0], c[1] + e[1], c[2] + e[2]) - 1;
    if (mark_at(s, c[0], c[1], c[2]) || l->cut.body < 0) continue;
    require(cas_geometry_cut(s->geometry, c, e, true, &l->cut, &error));
    for (int a = 0; a < 3; a++) l->surface[a] = c[a] + 0.5 + l->cut.fraction * e[a];
    if (s->options.cells[2] == 1) l->surface[2] = 0;
    return true;
  }
  return false;
}

/* The largest difference between the link fractions of two shapes; infinite unless they cover the
 * same cells, and some. */
static inline double disagreement(cas_shape *a, cas_shape *b, int flags) {
  scene *first = lay(a, flags), *second = lay(b, flags);
  double worst = memcmp(first->marks, second->marks, sizeof first->marks) == 0 ? -1 : INFINITY;
  for (link p = {0}, q = {0}; next_link(first, &p) && next_link(second, &q);)
    worst = fmax(worst, fabs(p.cut.fraction - q.cut.fraction));
  clear(first);
  clear(second);
  return worst < 0 ? INFINITY : worst;
}

/* Whether the warnings hold that text, or are none for NULL. */
static inline bool warns(cas_shape *shape, int flags, const char *text) {
  scene *s = lay(shape, flags);
  const bool right = text ? strstr(s->warnings, text) != NULL : s->warnings[0] == '\0';
  if (!right) printf("warnings: %s\n", s->warnings);
  clear(s);
  return right;
}

#endif
