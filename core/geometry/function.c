/* Functions under the probe. They need be neither distances nor continuous. */
#include "base/error.h"
#include "geometry/probe.h"

#include <string.h>

enum { SAMPLES_PER_STEP = 4, MOST_ITERATIONS = 200, DIRECTIONS = 256 };

static cas_vector wrapped(const cas_domain *domain, cas_vector point) {
  for (int a = 0; a < 3; a++)
    if (domain->periodic[a])
      point.at[a] -= floor(point.at[a] / domain->cells[a]) * domain->cells[a];
  if (domain->dimensions == 2) point.at[2] = 0;
  return point;
}

/* At up to CAS_ROW_POINTS points of the lattice. After a failure every value is 1. */
static void evaluate(cas_probe *probe, const cas_region *region, int count,
                     const cas_vector *points, double *values) {
  double coordinates[CAS_ROW_POINTS][3];
  for (int n = 0; n < count; n++) {
    const cas_vector point = cas_map_point(&region->to_shape, wrapped(probe->domain, points[n]));
    memcpy(coordinates[n], point.at, sizeof point.at);
  }
  const cas_level_set *set = &region->shape->level_set;
  const int code =
      probe->status == CAS_OK ? set->function(set->context, count, coordinates[0], values) : 0;
  if (code != 0) {
    probe->status = CAS_FAIL(probe->error, CAS_CALLBACK, "a shape's function failed");
    if (probe->error) probe->error->code = code;
  }
  for (int n = 0; n < count && probe->status == CAS_OK; n++)
    if (isnan(values[n]))
      probe->status = CAS_FAIL(probe->error, CAS_INVALID, "a shape's function gives NaN at %s",
                               cas_domain_point(probe->domain, points[n]).text);
  for (int n = 0; n < count && probe->status != CAS_OK; n++) values[n] = 1;
}

/* Values this small may be 0 but for rounding. */
static double noise(const cas_region *region) { return 1e-10 * cas_lesser(1, region->stretch); }

static uint8_t mask_corners(cas_probe *probe, const cas_region *region, cas_vector point) {
  cas_vector corners[CAS_CORNERS];
  double values[CAS_CORNERS];
  for (int c = 0; c < CAS_CORNERS; c++) corners[c] = cas_corner(point, c);
  evaluate(probe, region, CAS_CORNERS, corners, values);
  uint8_t mask = 0;
  for (int c = 0; c < CAS_CORNERS; c++) mask |= (values[c] < 0) << c;
  return mask;
}

static void mask_function(cas_probe *probe, const cas_region *region, const cas_row *row,
                          uint8_t *masks) {
  cas_vector points[CAS_ROW_POINTS];
  double values[CAS_ROW_POINTS];
  for (int n = 0; n < row->count; n++) points[n] = cas_row_point(row, n);
  evaluate(probe, region, row->count, points, values);
  for (int n = 0; n < row->count; n++)
    if (fabs(values[n]) <= noise(region))
      masks[n] = mask_corners(probe, region, points[n]);
    else if (values[n] < 0)
      masks[n] = CAS_ALL_CORNERS;
}

typedef struct sample {
  double t, value;
} sample;

static sample sample_at(cas_probe *probe, const cas_region *region, double t) {
  const cas_vector point = cas_segment_at(&probe->segment, t);
  sample result = {t, 0};
  evaluate(probe, region, 1, &point, &result.value);
  return result;
}

/* Where the function passes `level` between two samples: the Illinois form of false position, with
 * a bisection now and then for functions that jump. */
static double find_level(cas_probe *probe, const cas_region *region, sample old, sample latest,
                         double level) {
  old.value -= level;
  latest.value -= level;
  for (int n = 1; n <= MOST_ITERATIONS && latest.value != 0; n++) {
    const double width = old.t - latest.t;
    if (fabs(width) <= 1e-15 * (4 + fabs(old.t))) break;
    double part = latest.value / (latest.value - old.value);
    if (!(part > 0 && part < 1) || (n > 8 && n % 3 != 0)) part = 0.5;
    sample next = sample_at(probe, region, latest.t + part * width);
    next.value -= level;
    if ((next.value < 0) != (latest.value < 0))
      old = latest;
    else
      old.value /= 2;
    latest = next;
  }
  return latest.t;
}

/* For a function that jumps at its surface: the mean direction in which it is not negative. */
static cas_vector mean_outward(cas_probe *probe, const cas_region *region, cas_vector point) {
  cas_vector points[DIRECTIONS], sum = {{0}};
  double values[DIRECTIONS];
  const bool flat = probe->domain->dimensions == 2;
  for (int n = 0; n < DIRECTIONS; n++) { /* round a circle, or Fibonacci's spiral on a sphere */
    const double part = (n + 0.5) / DIRECTIONS, z = flat ? 0 : 1 - 2 * part, r = sqrt(1 - z * z);
    const double angle = flat ? 2 * M_PI * part : n * M_PI * (3 - sqrt(5));
    points[n] = cas_along(point, 1e-3, (cas_vector){{r * cos(angle), r * sin(angle), z}});
  }
  evaluate(probe, region, DIRECTIONS, points, values);
  for (int n = 0; n < DIRECTIONS; n++)
    sum = cas_along(sum, values[n] < 0 ? -1 : 1, cas_minus(points[n], point));
  return sum;
}

/* Central differences, in the lattice. */
static cas_vector differences(cas_probe *probe, const cas_region *region, cas_vector point,
                              double step) {
  cas_vector points[6];
  double values[6];
  for (int n = 0; n < 6; n++) points[n] = cas_along(point, n < 3 ? step : -step, cas_axis(n % 3));
  evaluate(probe, region, 6, points, values);
  return cas_minus(cas_vector_of(values), cas_vector_of(values + 3));
}

/* In the shape's frame. Differences shrink with their step unless the function jumps. */
static cas_vector normal_at(cas_probe *probe, const cas_region *region, double t) {
  if (!probe->want_normals) return (cas_vector){{0}};
  const cas_vector point = cas_segment_at(&probe->segment, t);
  cas_vector gradient = differences(probe, region, point, 1e-4);
  if (!(cas_length(gradient) < cas_length(differences(probe, region, point, 1e-3)) / 5))
    gradient = mean_outward(probe, region, point);
  const cas_affine to_lattice = cas_affine_inverse(&region->to_shape);
  return cas_map_gradient(&to_lattice, gradient);
}

static int sign_beyond(double value, double margin) { return (value > margin) - (value < -margin); }

static void cross_between(cas_probe *probe, const cas_region *region, sample a, sample b) {
  const double margin = noise(region);
  const int before = sign_beyond(a.value, margin), after = sign_beyond(b.value, margin);
  if (before == after) return;
  /* A sample on the surface is the crossing, unless the function stays 0 for some way. */
  double t = find_level(probe, region, a, b, (before + after) * margin);
  const double on_surface = before == 0 ? a.t : b.t;
  if (before + after != 0 && fabs(t - on_surface) < 1e-3) t = on_surface;
  cas_probe_found(probe, region, t, normal_at(probe, region, t));
}

static void cross_function(cas_probe *probe, const cas_region *region, const cas_segment *segment) {
  if (probe->skip_sampled) return;
  sample last = sample_at(probe, region, segment->from);
  for (int64_t n = 1; (double)n <= (segment->to - segment->from) * SAMPLES_PER_STEP; n++) {
    const sample next = sample_at(probe, region, segment->from + (double)n / SAMPLES_PER_STEP);
    cross_between(probe, region, last, next);
    last = next;
  }
}

const cas_primitive cas_function_primitive = {mask_function, cross_function};
