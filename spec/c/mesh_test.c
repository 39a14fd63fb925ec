/* Meshes and STL, against the boxes that they describe. */
#include "geometry.h"

#include <locale.h>

enum { MOST = 2000 };

typedef struct soup {
  double corners[MOST][3][3];
  size_t count;
} soup;

static soup mesh;

/* Adds a box wound outward, with each face cut into `cuts` by `cuts` squares, and those along x
 * into more if `mismatched`. */
static void add_box(const double min[3], const double max[3], int cuts, bool mismatched) {
  static const int square[2][3][2] = {{{0, 0}, {1, 0}, {1, 1}}, {{0, 0}, {1, 1}, {0, 1}}};
  for (int face = 0; face < 6; face++) {
    const int a = face / 2, up = face % 2, u = (a + 2 - up) % 3, v = (a + 1 + up) % 3;
    const int parts = cuts + (mismatched && a == 0);
    for (int n = 0; n < 2 * parts * parts; n++, mesh.count++)
      for (int c = 0; c < 3; c++) {
        double *corner = mesh.corners[mesh.count][c];
        const int i = n / 2 % parts + square[n % 2][c][0], j = n / 2 / parts + square[n % 2][c][1];
        corner[a] = up ? max[a] : min[a];
        corner[u] = min[u] + (max[u] - min[u]) * i / parts;
        corner[v] = min[v] + (max[v] - min[v]) * j / parts;
      }
  }
}

static void reverse(size_t first, size_t stride) {
  for (size_t n = first; n < mesh.count; n += stride)
    for (int a = 0; a < 3; a++) {
      const double kept = mesh.corners[n][0][a];
      mesh.corners[n][0][a] = mesh.corners[n][1][a];
      mesh.corners[n][1][a] = kept;
    }
}

static cas_shape *finish(void) {
  const size_t count = mesh.count;
  mesh.count = 0;
  return MAKE(cas_shape_mesh, &mesh.corners[0][0][0], count);
}

static const double LOW[3] = {2.25, 3.125, 1.75}, HIGH[3] = {12.75, 13.625, 12.25};
static const double INNER_LOW[3] = {4.2, 5.3, 4.1}, INNER_HIGH[3] = {10.1, 11.2, 9.9};

static bool is_the_box(cas_shape *shape, double tolerance) {
  return disagreement(shape, box(LOW, HIGH), 0) <= tolerance;
}

static void test_any_pose_and_winding(void) {
  for (int trial = 0; trial < 12; trial++) {
    const cas_placement pose = {{0.7, -0.8, 0.6},
                                {uniform(0, 40), uniform(0, 40), uniform(0, 360)},
                                {8, 8, trial % 2 ? 0 : 8}};
    add_box(V(-5, -5, -5), V(5, 5, 5), 3, false);
    if (trial >= 4) reverse(0, (size_t)trial / 3);
    CHECK(disagreement(place(finish(), pose), place(box(V(-5, -5, -5), V(5, 5, 5)), pose),
                       trial % 4) < 1e-10);
  }
}

static void test_lines_through_edges_and_vertices(void) {
  add_box(V(3.5, 3.5, 3.5), V(11.5, 11.5, 11.5), 8, false);
  CHECK(disagreement(finish(), box(V(3.5, 3.5, 3.5), V(11.5, 11.5, 11.5)), 0) == 0);
  /* The lines that probe a cell pass 1e-7 from its centre. */
  const double *low = V(3, 3.5 - 1e-7, 3.5 - 1e-7), *high = V(11, 11.5 - 1e-7, 11.5 - 1e-7);
  add_box(low, high, 8, false);
  scene *s = lay(finish(), 0);
  for (int n = 0; n < N * 7 * 7; n++)
    CHECK(mark_at(s, n % N, 4 + n / N % 7, 4 + n / N / 7) == (n % N >= 3 && n % N < 11));
  clear(s);
  add_box(V(3.3, 4.1, 0), V(9.2, 8.8, 1), 1, false); /* its base lies in the plane of a 2D grid */
  CHECK(disagreement(finish(), box(V(3.3, 4.1, -1), V(9.2, 8.8, 1)), FLAT) < 1e-14);
}

static void add_rough_box(double roughness) {
  add_box(LOW, HIGH, 4, false);
  for (size_t n = 0; n < 9 * mesh.count; n++)
    mesh.corners[n / 9][n / 3 % 3][n % 3] += uniform(-roughness, roughness);
}

static void add_leaky_box(void) {
  add_box(LOW, HIGH, 4, false);
  const size_t lost[2] = {10, 42}; /* one behind the other along x */
  for (int n = 0; n < 2; n++)
    memcpy(mesh.corners[lost[n]], mesh.corners[--mesh.count], sizeof mesh.corners[0]);
}

static void test_gaps_and_leaks(void) {
  for (int digits = 2; digits <= 8; digits++) {
    add_rough_box(pow(10, -digits));
    CHECK(is_the_box(finish(), 3 * pow(10, -digits)));
  }
  add_rough_box(1e-5);
  CHECK(warns(finish(), 0, NULL));
  add_box(LOW, HIGH, 2, true);
  CHECK(is_the_box(finish(), 1e-13));
  add_leaky_box();
  CHECK(is_the_box(finish(), 1e-13));
  add_leaky_box();
  CHECK(warns(finish(), 0, "leaky mesh, not watertight: 6 edges are open"));
}

static void test_several_solids(void) {
  const double *others[3][2] = {{V(9.2, 8.3, 7.1), V(15.1, 14.8, 14.9)}, /* overlapping */
                                {LOW, V(15.1, 6.2, HIGH[2])},            /* sharing an edge too */
                                {V(HIGH[0], LOW[1], LOW[2]), V(15.1, HIGH[1], HIGH[2])}};
  for (int n = 0; n < 3; n++) {
    add_box(LOW, HIGH, 1, false);
    add_box(others[n][0], others[n][1], 1, false);
    if (n != 1) reverse(0, 5);
    cas_shape *both = combine(box(LOW, HIGH), CAS_UNION, box(others[n][0], others[n][1]));
    CHECK(disagreement(finish(), both, 0) < 1e-13);
  }
  for (int n = 0; n < 2; n++) add_box(LOW, HIGH, 1, false);
  CHECK(is_the_box(finish(), 1e-13));
}

static void test_cavities(void) {
  const double *island[2] = {V(6.1, 7.2, 6.3), V(8.3, 9.1, 8.2)};
  for (size_t stride = 0; stride < 3; stride++) {
    add_box(INNER_LOW, INNER_HIGH, 1, false);
    reverse(0, 1);
    add_box(island[0], island[1], 1, false);
    add_box(LOW, HIGH, 2, false);
    if (stride > 0) reverse(0, stride);
    cas_shape *hollow = combine(box(LOW, HIGH), CAS_DIFFERENCE, box(INNER_LOW, INNER_HIGH));
    CHECK(disagreement(finish(), combine(hollow, CAS_UNION, box(island[0], island[1])), 0) < 1e-13);
  }
  for (int n = 0; n < 2; n++) {
    add_box(LOW, HIGH, 1, false);
    add_box(INNER_LOW, INNER_HIGH, 1, false);
    CHECK(n ? is_the_box(finish(), 1e-13) : warns(finish(), 0, "faces the same way"));
  }
  add_box(V(0, 0, 0), V(9000, 9000, 8), 1, false);
  CHECK(warns(finish(), 0, "far larger than the box: it spans (0, 0, 0) to (9000, 9000, 8)"));
}

static char file[16384];

static size_t write_binary(const char *header) {
  add_box(LOW, HIGH, 1, false);
  memset(file, 0, sizeof file);
  (void)snprintf(file, 81, "%-80s", header);
  file[80] = (char)mesh.count;
  for (size_t n = 0; n < 9 * mesh.count; n++) {
    const float number = (float)mesh.corners[n / 9][n / 3 % 3][n % 3];
    memcpy(file + 84 + 50 * (n / 9) + 12 + 4 * (n % 9), &number, 4);
  }
  mesh.count = 0;
  return 84 + 50 * 12;
}

/* Two solids of six facets. The characters of `from` become those of `to`. */
static size_t write_text(const char *prefix, const char *from, const char *to) {
  add_box(LOW, HIGH, 1, false);
  FILE *text = fmemopen(file, sizeof file, "w");
  if (!text) exit(1);
  (void)fputs(prefix, text);
  for (size_t n = 0; n < mesh.count; n++) {
    if (n % 6 == 0) (void)fputs("solid a facet of \xe9t\xe9\n", text);
    (void)fputs(" facet normal nan -1.#IND 0\n  outer loop\n", text);
    for (int c = 0; c < 3; c++) {
      const double *corner = mesh.corners[n][c];
      (void)fprintf(text, "\tvertex %+e %g %f\n", corner[0], corner[1], corner[2]);
    }
    (void)fputs(n % 6 == 5 ? "endloop\nendfacet\nendsolid\n" : "end loop\nendfacet\n", text);
  }
  (void)fclose(text);
  mesh.count = 0;
  for (char *c = file; *c; c++)
    if (strchr(from, *c)) *c = to[strchr(from, *c) - from];
  return strlen(file);
}

static bool reads_the_box(size_t bytes) {
  return is_the_box(MAKE(cas_shape_parse_stl, file, bytes), 1e-13);
}

static size_t widen(size_t bytes, int big_endian) {
  for (size_t n = bytes; n-- > 0;) {
    file[2 * n + 2 + big_endian] = file[n];
    file[2 * n + 3 - big_endian] = 0;
  }
  file[big_endian] = '\xff';
  file[1 - big_endian] = '\xfe';
  return 2 * bytes + 2;
}

static void test_dialects(void) {
  CHECK(reads_the_box(write_binary("")));
  CHECK(reads_the_box(write_binary("solid part") + 1));
  CHECK(reads_the_box(write_binary("solid x\nfacet normal 0 0 1") + 777));
  CHECK(reads_the_box(write_text("", "", "") + 5));
  CHECK(reads_the_box(write_text("\xef\xbb\xbf\r\n ", "\n", "\r")));
  CHECK(reads_the_box(write_text("", "solidfacetnrmupvx", "SOLIDFACETNRMUPVX")));
  CHECK(reads_the_box(write_text("", ".", ",")));
  for (int big = 0; big < 2; big++) CHECK(reads_the_box(widen(write_text("", "", ""), big)));
  const size_t bytes = write_text("", "", "");
  (void)setlocale(LC_NUMERIC, "de_DE.UTF-8"); /* where it is installed */
  CHECK(reads_the_box(bytes));
  (void)setlocale(LC_NUMERIC, "C");
}

static bool refuses(size_t bytes, const char *reason) {
  const cas_status status = cas_shape_parse_stl(file, bytes, &made, &error);
  cas_shape_free(made);
  return status != CAS_OK && strstr(error.message, reason);
}

static void test_damage(void) {
  size_t bytes = write_binary("solid part");
  for (size_t n = 1; n < bytes; n++) CHECK(refuses(n, "truncated"));
  memset(file + 100, 0xff, 4);
  CHECK(refuses(bytes, "finite"));
  memset(file + 80, 0xff, 4);
  CHECK(refuses(bytes, "counts 4294967295 triangles, but its 684 bytes hold 12"));
  memset(file + 80, 0, 4);
  CHECK(refuses(bytes, "counts 0 triangles"));
  bytes = write_text("", "", "");
  const size_t second = (size_t)(strstr(file, "endsolid") - file) + strlen("endsolid\nsolid");
  for (size_t n = second; n < bytes - 1; n++) CHECK(refuses(n, "truncated"));
  CHECK(refuses(write_text("", "+", "?"), "line 4: expected a finite number, found '?2.25"));
  CHECK(refuses(write_text("<html>\n", "", ""), "line 1: expected solid, found '<html>'"));
  CHECK(refuses(0, "empty"));
}

int main(void) {
  test_any_pose_and_winding();
  test_lines_through_edges_and_vertices();
  test_gaps_and_leaks();
  test_several_solids();
  test_cavities();
  test_dialects();
  test_damage();
  return failures > 0;
}
