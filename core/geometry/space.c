#include "geometry/space.h"

bool cas_bounds_empty(cas_bounds bounds) {
  for (int a = 0; a < 3; a++)
    if (!(bounds.min.at[a] <= bounds.max.at[a])) return true;
  return false;
}

bool cas_bounds_hold(cas_bounds outer, cas_bounds inner) {
  for (int a = 0; a < 3; a++)
    if (inner.min.at[a] < outer.min.at[a] || inner.max.at[a] > outer.max.at[a]) return false;
  return true;
}

cas_bounds cas_bounds_common(cas_bounds a, cas_bounds b) {
  for (int axis = 0; axis < 3; axis++) {
    a.min.at[axis] = cas_greater(a.min.at[axis], b.min.at[axis]);
    a.max.at[axis] = cas_lesser(a.max.at[axis], b.max.at[axis]);
  }
  return cas_bounds_empty(a) ? CAS_NOWHERE : a;
}

cas_bounds cas_bounds_padded(cas_bounds bounds, double margin) {
  const cas_vector ones = {{1, 1, 1}};
  return (cas_bounds){cas_along(bounds.min, -margin, ones), cas_along(bounds.max, margin, ones)};
}

cas_vector cas_map_gradient(const cas_affine *map, cas_vector gradient) {
  cas_vector sum = {{0}};
  for (int a = 0; a < 3; a++) sum = cas_along(sum, gradient.at[a], map->rows[a]);
  return sum;
}

cas_bounds cas_map_bounds(const cas_affine *map, cas_bounds bounds) {
  if (cas_bounds_empty(bounds)) return CAS_NOWHERE;
  cas_bounds mapped = {map->shift, map->shift};
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) {
      const double factor = map->rows[a].at[b];
      if (factor == 0) continue; /* a limit may be infinite */
      mapped.min.at[a] += factor * (factor > 0 ? bounds.min : bounds.max).at[b];
      mapped.max.at[a] += factor * (factor > 0 ? bounds.max : bounds.min).at[b];
    }
  return mapped;
}

/* Right angles are exact, so that faces stay parallel to the grid. */
static cas_affine rotation(int axis, double degrees) {
  const double angle = fmod(degrees, 360) * (M_PI / 180);
  const bool right = fmod(degrees, 90) == 0;
  const double cosine = right ? round(cos(angle)) : cos(angle);
  const double sine = right ? round(sin(angle)) : sin(angle);
  const int u = (axis + 1) % 3, v = (axis + 2) % 3;
  cas_affine map = CAS_IDENTITY;
  map.rows[u].at[u] = map.rows[v].at[v] = cosine;
  map.rows[u].at[v] = -sine;
  map.rows[v].at[u] = sine;
  return map;
}

cas_affine cas_affine_of(const cas_placement *placement) {
  cas_affine map = CAS_IDENTITY;
  for (int a = 0; a < 3; a++)
    if (placement->scale[a] != 0) map.rows[a].at[a] = placement->scale[a];
  for (int a = 0; a < 3; a++) {
    const cas_affine turn = rotation(a, placement->rotate[a]);
    map = cas_affine_after(&turn, &map);
  }
  map.shift = cas_vector_of(placement->translate);
  return map;
}

cas_affine cas_affine_after(const cas_affine *second, const cas_affine *first) {
  cas_affine map = {.shift = cas_map_point(second, first->shift)};
  for (int a = 0; a < 3; a++) map.rows[a] = cas_map_gradient(first, second->rows[a]);
  return map;
}

cas_affine cas_affine_inverse(const cas_affine *map) {
  const double determinant = cas_dot(map->rows[0], cas_cross(map->rows[1], map->rows[2]));
  cas_affine inverse = CAS_IDENTITY;
  for (int b = 0; b < 3; b++) {
    const cas_vector column = cas_cross(map->rows[(b + 1) % 3], map->rows[(b + 2) % 3]);
    for (int a = 0; a < 3; a++) inverse.rows[a].at[b] = column.at[a] / determinant;
  }
  inverse.shift = cas_scaled(-1, cas_map_direction(&inverse, map->shift));
  return inverse;
}
