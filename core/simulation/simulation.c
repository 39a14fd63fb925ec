/* Makes, describes and frees a simulation. */
#include "simulation/simulation.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "simulation/worker.h"

static const double GIB = 1 << 30;

/* Refuses a grid that cannot fit, before any of it is touched. */
static cas_status plan_memory(cas_simulation *s, cas_error *error) {
  const cas_options *o = &s->options;
  const cas_lattice *flow = cas_lattice_find(o->lattice);
  const int vector = cas_isa_vector_bytes(s->isa);
  const double rows = (double)cas_grid_rows(&s->grid);
  double bytes = rows * (64 + s->grid.cells[0] * (o->body_count ? 2.125 : 0.125));
  bytes +=
      cas_storage_plan(&s->storages[CAS_FLUID], &s->grid, flow, o->fluid, o->precision, vector);
  bytes += cas_storage_plan(&s->storages[CAS_SCALARS], &s->grid, cas_scalar_lattice(flow),
                            o->scalar_count, o->precision, vector);
  bytes *= o->comm ? o->comm->neighbours : 1;
  const double available = bytes > GIB / 16 ? cas_memory_available() : INFINITY;
  if (bytes <= available && bytes < 0x1p50) return CAS_OK;
  return CAS_FAIL(error, CAS_NO_MEMORY,
                  "cells: this grid needs %.4g GiB of memory, and %.4g GiB is available; use fewer "
                  "cells, %sor more machines",
                  bytes / GIB, available / GIB,
                  o->precision == CAS_DOUBLE ? "single precision " : "");
}

static cas_status lay_out(cas_simulation *s, const cas_options *options, cas_error *error) {
  CAS_TRY(cas_options_copy(&s->options, options, error));
  const cas_options *o = &s->options;
  CAS_TRY(cas_isa_find(o->instruction_set, &s->isa, error));
  s->options.instruction_set = cas_isa_name(s->isa);
  CAS_TRY(cas_grid_plan(&s->grid, o, error));
  s->domain = (cas_domain){&s->grid, o};
  CAS_TRY(plan_memory(s, error));

  size_t row_bytes = 0;
  for (int n = 0; n < 2; ++n) {
    const cas_storage *storage = &s->storages[n];
    row_bytes += (size_t)storage->strides[1] * storage->lattice->q * storage->sets;
    s->kernels[n] = cas_kernels_find(s->isa, o->precision, storage->lattice->q);
    s->link_kernels[n] = cas_link_kernels_for(s->isa, storage);
  }
  s->plan = cas_plan_sweeps(&s->grid, row_bytes, o->threads, o->sweep_steps,
                            o->comm ? o->comm->neighbours : 1);
  s->terms.count = cas_scalar_term(o->scalar_count);
  s->fresh = true;
  return CAS_OK;
}

static cas_status place_bodies(cas_simulation *s, cas_geometry **geometry, cas_error *error) {
  if (s->options.body_count == 0) return cas_grid_adopt(&s->grid, NULL, error);
  const cas_box around = cas_grid_surroundings(&s->grid);
  CAS_TRY(cas_geometry_new(&s->options, &around, geometry, error));
  uint16_t *bodies =
      calloc((size_t)around.cells[0] * around.cells[1] * around.cells[2], sizeof *bodies);
  if (!bodies) return CAS_OUT_OF_MEMORY(error);
  s->grid.bodies = bodies;
  CAS_TRY(cas_geometry_mark(*geometry, bodies, error));
  return cas_grid_adopt(&s->grid, bodies, error);
}

static cas_status build(cas_simulation *s, cas_geometry **geometry, cas_error *error) {
  CAS_TRY(place_bodies(s, geometry, error));
  for (int n = 0; n < 2; ++n) {
    CAS_TRY(cas_links_build(&s->links[n], &s->storages[n], &s->domain, *geometry, error));
    if (!cas_storage_allocate(&s->storages[n], s->plan.threads))
      return CAS_FAIL(error, CAS_NO_MEMORY,
                      "out of memory: the populations need %.4g GiB; use fewer cells",
                      (double)s->storages[n].set_bytes * s->storages[n].sets / GIB);
  }
  if (s->options.comm) CAS_TRY(cas_halo_new(&s->domain, s->storages, &s->halo, error));
  s->values = calloc((size_t)cas_value_slots(s), sizeof(cas_value *));
  s->loads = calloc((size_t)cas_boundary_count(s) * cas_load_numbers(s), sizeof(double));
  return s->values && s->loads && cas_workers_new(s) ? CAS_OK : CAS_OUT_OF_MEMORY(error);
}

/* Counts cells and leaking sites over all ranks. Only a closed domain keeps account of its mass, in
 * units small enough for rounding and large enough for the whole grid's leak. */
static cas_status take_stock(cas_simulation *s, cas_error *error) {
  uint64_t counts[2] = {0, s->links[CAS_FLUID].leaking};
  for (ptrdiff_t n = 0; n < cas_grid_rows(&s->grid) * s->grid.words; ++n)
    counts[0] += (uint64_t)__builtin_popcountll(s->grid.fluid[n]);
  cas_comm_reduce(s->options.comm, counts, 2, CAS_REDUCE_WRAP);
  s->fluid_cells = (int64_t)counts[0];
  s->leaking = (int64_t)counts[1];
  if (s->fluid_cells == 0)
    return CAS_FAIL(error, CAS_INVALID,
                    "bodies: they fill the whole box; check their sizes and units, and that a "
                    "shape is the solid, not the fluid");
  bool closed = s->leaking > 0;
  for (int n = 0; n < cas_boundary_count(s); ++n)
    closed = closed && !cas_is_opening(cas_boundary_at(&s->options, n)->condition);
  if (closed) s->leak.bias = ldexp(1.5, ilogb(1 + (double)s->fluid_cells / 4096));
  return CAS_OK;
}

cas_status cas_simulation_new(const cas_options *options, cas_simulation **simulation,
                              cas_error *error) {
  if (!options || !simulation)
    return CAS_FAIL(error, CAS_INVALID, "a simulation needs options and a place to go");
  *simulation = NULL;
  cas_simulation *s = calloc(1, sizeof *s);
  cas_geometry *geometry = NULL;
  cas_status status = s ? lay_out(s, options, error) : CAS_OUT_OF_MEMORY(error);
  status = cas_comm_agree(options->comm, status, error);
  if (!s) return status;
  if (status == CAS_OK) status = cas_agree(s, build(s, &geometry, error), error);
  if (status == CAS_OK && geometry) status = cas_geometry_review(geometry, s->grid.bodies, error);
  if (status == CAS_OK) status = take_stock(s, error);
  cas_geometry_free(geometry);
  if (status != CAS_OK) {
    cas_simulation_free(s);
    return status;
  }
  for (int n = 0; n < s->options.body_count; ++n)
    ((cas_boundary *)s->options.bodies)[n].shape = NULL;
  *simulation = s;
  return CAS_OK;
}

void cas_state_changed(cas_simulation *s) {
  free(s->velocities);
  s->velocities = NULL;
}

void cas_simulation_free(cas_simulation *s) {
  if (!s) return;
  cas_terms_discard(s);
  cas_rules_free(s);
  cas_workers_free(s);
  for (int n = 0; s->values && n < cas_value_slots(s); ++n) cas_value_free(s->values[n]);
  for (size_t n = 0; n < s->fields.count; ++n) cas_field_remove(s, (int)n);
  for (int n = 0; n < 2; ++n) {
    cas_links_free(&s->links[n]);
    free(s->storages[n].data);
  }
  cas_halo_free(s->halo);
  cas_grid_free(&s->grid);
  cas_options_free(&s->options);
  free(s->values);
  free(s->fields.items);
  free(s->velocities);
  free(s->loads);
  free(s);
}

static size_t bytes_held(const cas_simulation *s) {
  size_t bytes = sizeof *s + cas_grid_bytes(&s->grid) + cas_halo_bytes(s->halo);
  for (int n = 0; n < 2; ++n)
    bytes += s->storages[n].sets * s->storages[n].set_bytes + cas_links_bytes(&s->links[n]);
  if (s->terms.program) bytes += cas_program_bytes(s->terms.program);
  for (int n = 0; s->terms.stage && n < s->terms.count + 3; ++n)
    if (s->terms.stage[n]) bytes += cas_field_size(&s->grid) * cas_real_bytes(s->options.precision);
  for (size_t n = 0; n < s->fields.count; ++n)
    if (s->fields.items[n].numbers) bytes += cas_field_size(&s->grid) * sizeof(double);
  return bytes;
}

cas_info cas_describe(const cas_simulation *s) {
  cas_info info = {.lattice = s->storages[CAS_FLUID].lattice,
                   .scalar_lattice = s->storages[CAS_SCALARS].lattice,
                   .instruction_set = s->options.instruction_set,
                   .threads = s->plan.threads,
                   .sweep_steps = s->plan.depth,
                   .rank = cas_comm_rank(s->options.comm),
                   .ranks = cas_comm_size(s->options.comm),
                   .grid = cas_grid_whole(&s->grid),
                   .block = cas_grid_block(&s->grid),
                   .fluid_cells = s->fluid_cells,
                   .bytes = bytes_held(s)};
  for (int axis = 0; axis < 3; ++axis) info.blocks[s->grid.user_axis[axis]] = s->grid.blocks[axis];
  return info;
}

int64_t cas_steps(const cas_simulation *s) { return s->steps; }
