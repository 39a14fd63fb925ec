/* Primitives, functions, voxels and set operations on the grid. */
#include "geometry.h"

typedef struct ball {
  double centre[3], radius;
  bool jumps;
} ball;

static double distance(const double a[3], const double b[3]) {
  return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

static int ball_function(void *context, int count, const double *points, double *values) {
  const ball *b = context;
  for (int n = 0; n < count; n++, points += 3) {
    values[n] = pow(distance(points, b->centre), 2) - b->radius * b->radius;
    if (b->jumps) values[n] = values[n] < 0 ? -1 : 1;
  }
  return 0;
}

static void check_ball(cas_shape *shape, const ball *b, int flags, double normal_tolerance) {
  scene *s = lay(shape, flags);
  const double radius = flags & FLAT ? sqrt(pow(b->radius, 2) - pow(b->centre[2], 2)) : b->radius;
  const double centre[3] = {b->centre[0], b->centre[1], flags & FLAT ? 0 : b->centre[2]};
  int links = 0;
  for (link l = {0}; next_link(s, &l); links++) {
    CHECK(fabs(distance(l.surface, centre) - radius) < 1e-13);
    for (int a = 0; a < 3; a++)
      CHECK(fabs(l.cut.normal[a] - (l.surface[a] - centre[a]) / radius) < normal_tolerance);
  }
  CHECK(links > 50);
  CHECK(s->warnings[0] == '\0');
  clear(s);
}

static void test_spheres_and_their_slices(void) {
  for (int flags = 0; flags <= FLAT; flags++) {
    ball b = {{7.3, 8.9, flags ? 2.2 : 8.1}, 5.37, false};
    check_ball(sphere(b.centre, b.radius), &b, flags, 1e-13);
    check_ball(MAKE(cas_shape_function, ball_function, &b), &b, flags, 1e-6);
    b.jumps = true;
    check_ball(MAKE(cas_shape_function, ball_function, &b), &b, flags, 1e-6);
  }
}

/* An independent model of (ball + rod) * block - bite. */
static bool model_holds(const ball balls[3], const double p[3]) {
  const double *from = balls[1].centre, *to = balls[2].centre;
  double along = 0, foot[3];
  for (int a = 0; a < 3; a++) along += (p[a] - from[a]) * (to[a] - from[a]);
  along /= pow(distance(from, to), 2);
  for (int a = 0; a < 3; a++) foot[a] = from[a] + along * (to[a] - from[a]);
  const bool in_rod = along > 0 && along < 1 && distance(p, foot) < balls[1].radius;
  const bool in_block = p[0] > 3.3 && p[1] < 12.1 && p[2] > 2.9;
  return (distance(p, balls[0].centre) < balls[0].radius || in_rod) && in_block &&
         distance(p, to) > balls[2].radius;
}

static bool model_holds_on(const ball balls[3], const link *l, double t) {
  double p[3];
  for (int a = 0; a < 3; a++) p[a] = l->cell[a] + 0.5 + t * l->step[a];
  return model_holds(balls, p);
}

static void test_random_set_operations(void) {
  for (int trial = 0; trial < 10; trial++) {
    ball balls[3];
    for (int n = 0; n < 3; n++)
      balls[n] = (ball){{uniform(3, 13), uniform(3, 13), uniform(3, 13)}, uniform(2, 5), false};
    cas_shape *rod = MAKE(cas_shape_cylinder, balls[1].centre, balls[2].centre, balls[1].radius);
    cas_shape *shape = combine(sphere(balls[0].centre, balls[0].radius), CAS_UNION, rod);
    shape = combine(shape, CAS_INTERSECTION, box(V(3.3, -9, 2.9), V(INFINITY, 12.1, 99)));
    scene *s = lay(combine(shape, CAS_DIFFERENCE, sphere(balls[2].centre, balls[2].radius)), 0);
    for (int n = 0; n < N * N * N; n++) {
      const int i = n % N, j = n / N % N, k = n / N / N;
      CHECK(mark_at(s, i, j, k) == model_holds(balls, V(i + 0.5, j + 0.5, k + 0.5)));
    }
    for (link l = {0}; next_link(s, &l);) {
      CHECK(model_holds_on(balls, &l, l.cut.fraction + 1e-11));
      for (int n = 1; n <= 8; n++)
        CHECK(!model_holds_on(balls, &l, l.cut.fraction * n / 8 - 1e-11));
    }
    clear(s);
  }
}

static void test_ties(void) {
  /* Centres lie on this sphere (3-4-5) and links touch it; it is made in awkward units. */
  const cas_placement to_lattice = {.scale = {1 / 0.003, 1 / 0.003, 1 / 0.003}};
  ball b = {{7.5 * 0.003, 7.5 * 0.003, 7.5 * 0.003}, 5 * 0.003, false};
  scene *s = lay(place(sphere(b.centre, b.radius), to_lattice), 0);
  for (int n = 0; n < N * N * N; n++) {
    const int i = n % N - 7, j = n / N % N - 7, k = n / N / N - 7;
    CHECK(mark_at(s, i + 7, j + 7, k + 7) == (i * i + j * j + k * k <= 25));
  }
  clear(s);
  CHECK(disagreement(place(sphere(b.centre, b.radius), to_lattice),
                     place(MAKE(cas_shape_function, ball_function, &b), to_lattice), 0) < 1e-12);

  const double *low = V(3.5, 3.5, 3.5), *high = V(11.5, 11.5, 11.5);
  cas_shape *halves = combine(box(low, V(7.5, 11.5, 11.5)), CAS_UNION, box(V(7.5, 3.5, 3.5), high));
  CHECK(disagreement(complement(halves), complement(box(low, high)), 0) == 0);
  cas_shape *flush = combine(box(low, high), CAS_DIFFERENCE, box(V(7.2, 3.5, 3.5), high));
  CHECK(disagreement(flush, box(low, V(7.2, 11.5, 11.5)), 0) == 0);
}

static cas_shape *images_by_hand(const ball *b) {
  cas_shape *all = sphere(b->centre, b->radius);
  for (int n = 0; n < 27; n++) {
    const int shift[3] = {n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
    double centre[3];
    for (int a = 0; a < 3; a++) centre[a] = b->centre[a] + N * shift[a];
    all = combine(all, CAS_UNION, sphere(centre, b->radius));
  }
  return all;
}

static void test_periodic_images(void) {
  ball b = {{0.7, 15.2, 1.9}, 5.3, false};
  scene *s = lay(complement(sphere(b.centre, b.radius)), PERIODIC);
  scene *by_hand = lay(complement(images_by_hand(&b)), 0);
  for (int n = 0; n < SIDE * SIDE * SIDE; n++) {
    const int i = n % SIDE - 1, j = n / SIDE % SIDE - 1, k = n / SIDE / SIDE - 1;
    CHECK(mark_at(s, i, j, k) == mark_at(by_hand, (i + N) % N, (j + N) % N, (k + N) % N));
  }
  for (link l = {0}; next_link(s, &l);) {
    for (int a = 0; a < 3; a++) l.surface[a] = remainder(l.surface[a] - b.centre[a], N);
    CHECK(fabs(distance(l.surface, V(0)) - b.radius) < 1e-13);
  }
  clear(s);
  clear(by_hand);

  ball near_face = {{5.6, 8, 8}, 5.3, false};
  CHECK(disagreement(MAKE(cas_shape_function, ball_function, &near_face),
                     sphere(V(5.6 + 3 * N, 8, 8 - N), 5.3), PERIODIC) < 1e-13);
  cas_shape *exact = MAKE(cas_shape_cylinder, V(0, 8, 8), V(N, 8, 8), 4.4);
  cas_shape *endless = MAKE(cas_shape_cylinder, V(-1e9, 8, 8), V(1e9, 8, 8), 4.4);
  CHECK(disagreement(complement(exact), complement(endless), PERIODIC) < 1e-13);
}

static void test_blocks_agree(void) {
  scene *s = lay(images_by_hand(&(ball){{0.5, 14.5, 3.5}, 5, false}), PERIODIC);
  const cas_box block = {{10, -1, 3}, {7, 6, 5}, {1, 1, 1}};
  cas_geometry *geometry = NULL;
  uint16_t marks[7 * 6 * 5];
  require(cas_geometry_new(&s->options, &block, &geometry, &error));
  require(cas_geometry_mark(geometry, marks, &error));
  for (int n = 0; n < 7 * 6 * 5; n++)
    CHECK(marks[n] == mark_at(s, 10 + n % 7, n / 7 % 6 - 1, 3 + n / 42));
  cas_geometry_free(geometry);
  clear(s);
}

static void test_voxels(void) {
  uint8_t voxels[4][5][6] = {0};
  for (int n = 0; n < 12; n++) voxels[1 + n % 2][2 + n / 2 % 2][n / 4] = 255;
  cas_shape *shape = MAKE(cas_shape_voxels, &voxels[0][0][0], ((const int[]){6, 5, 4}));
  const cas_placement spread = {.scale = {2, 2.75, 3.3}, .translate = {1, 0, 0}};
  CHECK(disagreement(place(shape, spread), box(V(1, 5.5, 3.3), V(7, 11, 9.9)), 0) < 1e-13);
}

static void test_first_body_met(void) {
  cas_boundary bodies[2] = {{.shape = box(V(5.2, 0, -1), V(9, 9, 1))},
                            {.shape = box(V(4.9, 0, -1), V(9, 9, 1))}};
  const cas_options options = {"D2Q9", {9, 1, 1}, .bodies = bodies, .body_count = 2};
  cas_geometry *geometry = NULL;
  uint16_t marks[9];
  require(cas_geometry_new(&options, &(cas_box){.cells = {9, 1, 1}}, &geometry, &error));
  require(cas_geometry_mark(geometry, marks, &error));
  cas_cut cut = {.body = 0};
  require(cas_geometry_cut(geometry, (int[3]){4}, (int[3]){1}, false, &cut, &error));
  CHECK(marks[4] == 0 && marks[5] == 1 && cut.body == 1 && fabs(cut.fraction - 0.4) < 1e-15);
  cas_geometry_free(geometry);
  for (int n = 0; n < 2; n++) cas_shape_free((cas_shape *)bodies[n].shape);
}

static cas_status status_of(cas_shape *shape) {
  const cas_boundary body = {.name = "part", .shape = shape};
  const cas_options options = {
      "D3Q19", {4, 4, 4}, {true, true, true}, .bodies = &body, .body_count = 1};
  cas_geometry *geometry = NULL;
  uint16_t marks[64];
  cas_status status = cas_geometry_new(&options, &(cas_box){.cells = {4, 4, 4}}, &geometry, &error);
  if (status == CAS_OK) status = cas_geometry_mark(geometry, marks, &error);
  cas_geometry_free(geometry);
  cas_shape_free(shape);
  return status;
}

static int failing_function(void *context, int count, const double *points, double *values) {
  for (int n = 0; n < count; n++) values[n] = sqrt(-points[0]);
  return *(int *)context;
}

static cas_shape *alternations(int count) {
  cas_shape *shape = sphere(V(2, 2, 2), 1);
  for (int n = 0; n < count; n++)
    shape = combine(shape, n % 2 ? CAS_UNION : CAS_DIFFERENCE, sphere(V(2, 2, 2), 1));
  return shape;
}

static void test_long_chains_and_failures(void) {
  cas_shape *chain = box(V(1, 1, 1), V(15, 15, 15));
  for (int n = 0; n < 100000; n++) chain = combine(chain, CAS_DIFFERENCE, sphere(V(99, n, 0), 1));
  CHECK(disagreement(chain, box(V(1, 1, 1), V(15, 15, 15)), 0) == 0);
  CHECK(status_of(alternations(CAS_MAX_NESTING)) == CAS_OK);
  CHECK(status_of(alternations(2 * CAS_MAX_NESTING)) == CAS_INVALID);
  CHECK(status_of(sphere(V(0), 1000)) == CAS_INVALID &&
        strstr(error.message, "(1000, 1000, 1000)"));
  int code = 7;
  CHECK(status_of(MAKE(cas_shape_function, failing_function, &code)) == CAS_CALLBACK);
  CHECK(error.code == 7);
  code = 0;
  CHECK(status_of(MAKE(cas_shape_function, failing_function, &code)) == CAS_INVALID);
  CHECK(strstr(error.message, "NaN at (0.5, 0.5, 0.5)"));
  CHECK(cas_shape_sphere(V(0, NAN, 0), 1, &made, NULL) == CAS_INVALID && !made);
  CHECK(cas_shape_box(V(0, 0, 0), V(1, 0, 1), &made, NULL) == CAS_INVALID);
}

static cas_shape *block_with(cas_set_operation operation, cas_shape *detail) {
  return combine(box(V(2, 2, 2), V(8, 12, 12)), operation, detail);
}

static void test_warnings(void) {
  const char *thin = "thinner than a cell";
  CHECK(warns(sphere(V(40, 8, 8), 2), 0,
              "outside the box: it spans (38, 6, 6) to (42, 10, 10), the box (0, 0, 0) to (16,"));
  CHECK(warns(sphere(V(8, 8, 5), 2), FLAT, "outside the box: it spans (6, 6, 3)"));
  CHECK(warns(sphere(V(8, 8, 8), 99), 0, "leaves no fluid"));
  CHECK(warns(sphere(V(8, 8, 8), 0.01), 0, thin));
  CHECK(warns(box(V(7.3, 2, 2), V(7.7, 12, 12)), 0, thin));
  CHECK(warns(block_with(CAS_UNION, box(V(7, 6.7, 2), V(14, 7.2, 12))), 0, thin));
  CHECK(warns(block_with(CAS_UNION, sphere(V(12, 8, 8), 0.2)), 0, "near (12, 8, 8)"));
  CHECK(warns(combine(sphere(V(8, 8, 8), 6), CAS_DIFFERENCE, sphere(V(8, 8, 8), 5.5)), 0, thin));
  CHECK(warns(block_with(CAS_UNION, box(V(7, 7, 2), V(14, 8, 12))), 0, NULL));
  CHECK(warns(block_with(CAS_DIFFERENCE, sphere(V(5, 8, 8), 0.2)), 0, NULL));
  CHECK(warns(place(box(V(-3, -3, -3), V(3, 3, 3)),
                    (cas_placement){.rotate = {10, 20, 45}, .translate = {8, 8, 8}}),
              0, NULL));
}

int main(void) {
  test_spheres_and_their_slices();
  test_random_set_operations();
  test_ties();
  test_periodic_images();
  test_blocks_agree();
  test_voxels();
  test_first_body_met();
  test_long_chains_and_failures();
  test_warnings();
  return failures > 0;
}
