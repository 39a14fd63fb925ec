/* The values that the user has set, and their checks.
 *
 * They come in pairs: the fluid's force and viscosity, then each scalar's source and diffusivity,
 * then for each boundary its velocity and pressure and each scalar's value and transfer. */
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "simulation/simulation.h"

static int slots_per_group(const cas_simulation *s) { return 2 * (1 + cas_scalar_count(s)); }

int cas_value_slots(const cas_simulation *s) {
  return slots_per_group(s) * (1 + cas_boundary_count(s));
}

static bool of_scalar(cas_term term) {
  return term == CAS_SOURCE || term == CAS_DIFFUSIVITY || term >= CAS_BOUNDARY_SCALAR;
}

int cas_value_slot(const cas_simulation *s, cas_term term, int scalar, int boundary) {
  const bool second = term == CAS_VISCOSITY || term == CAS_DIFFUSIVITY ||
                      term == CAS_BOUNDARY_PRESSURE || term == CAS_BOUNDARY_TRANSFER;
  const int group = term >= CAS_BOUNDARY_VELOCITY ? 1 + boundary : 0;
  return group * slots_per_group(s) + (of_scalar(term) ? 2 + 2 * scalar : 0) + second;
}

void cas_name_slot(const cas_simulation *s, int slot, char *name, size_t size) {
  const int boundary = slot / slots_per_group(s) - 1, scalar = slot % slots_per_group(s) / 2 - 1;
  const char *scalar_name = scalar < 0 ? NULL : s->options.scalars[scalar].name;
  if (boundary >= 0)
    (void)snprintf(name, size, "%s.%s.%s%s", boundary < CAS_BODIES ? "boundaries" : "bodies",
                   cas_boundary_at(&s->options, boundary)->name,
                   scalar_name ? scalar_name
                   : slot % 2  ? "pressure"
                               : "velocity",
                   scalar_name && slot % 2 ? ".h" : "");
  else if (scalar_name)
    (void)snprintf(name, size, "scalars.%s.%s", scalar_name, slot % 2 ? "diffusivity" : "source");
  else
    (void)snprintf(name, size, "%s",
                   slot               ? "fluid.viscosity"
                   : s->options.fluid ? "fluid.force"
                                      : "velocity");
}

static const char *forbidden_input(const cas_simulation *s, const cas_value *value,
                                   cas_reach reach) {
  if (reach == CAS_READS_PLACE && cas_value_reads(value, CAS_RHO, INT_MAX))
    return "can read position and time only";
  if (reach == CAS_READS_STATE && (cas_value_reads(value, CAS_VORTICITY_X, CAS_BODY) ||
                                   cas_value_reads(value, CAS_FIELD, INT_MAX)))
    return "cannot read vorticity, bodies or kept fields, which are for readings";
  if (!s->options.fluid && cas_value_reads(value, CAS_SXX, CAS_STRAIN2))
    return "reads the strain rate, which needs a fluid";
  if (cas_value_reads(value, CAS_SCALAR + cas_scalar_count(s), CAS_FIELD - 1))
    return "reads a scalar that does not exist";
  bool missing = cas_value_reads(value, CAS_FIELD + (int)s->fields.count, INT_MAX);
  for (int n = 0; n < (int)s->fields.count; ++n)
    missing = missing ||
              (!s->fields.items[n].numbers && cas_value_reads(value, CAS_FIELD + n, CAS_FIELD + n));
  return missing ? "reads a kept field that does not exist" : NULL;
}

cas_status cas_check_value(const cas_simulation *s, const cas_value *value, const char *name,
                           int components, cas_reach reach, cas_error *error) {
  CAS_TRY(cas_value_status(value, error));
  const int given = cas_value_components(value);
  if (components ? given != components : given == 0)
    return CAS_FAIL(error, CAS_INVALID, "%s has %d components and needs %d", name, given,
                    components ? components : 1);
  const char *problem = forbidden_input(s, value, reach);
  return problem ? CAS_FAIL(error, CAS_INVALID, "%s %s", name, problem) : CAS_OK;
}

static bool applies(const cas_simulation *s, cas_term term, int scalar, int index) {
  if ((unsigned)term > CAS_BOUNDARY_TRANSFER ||
      (of_scalar(term) && (scalar < 0 || scalar >= cas_scalar_count(s))))
    return false;
  if (term < CAS_BOUNDARY_VELOCITY)
    return of_scalar(term) || s->options.fluid == (term != CAS_VELOCITY);
  if (index < 0 || index >= cas_boundary_count(s)) return false;
  const cas_boundary *boundary = cas_boundary_at(&s->options, index);
  if (term == CAS_BOUNDARY_VELOCITY) return cas_takes_velocity(boundary->condition);
  if (term == CAS_BOUNDARY_PRESSURE) return cas_takes_pressure(boundary->condition);
  return term == CAS_BOUNDARY_SCALAR ? boundary->scalars[scalar] != CAS_NO_FLUX
                                     : boundary->scalars[scalar] == CAS_ROBIN;
}

static cas_status check_constants(const cas_value *value, cas_term term, const char *name,
                                  cas_error *error) {
  for (int n = 0; n < cas_value_components(value); ++n) {
    double number = 0;
    if (!cas_node_is_constant(value, cas_value_result(value, n), &number)) continue;
    if (!isfinite(number)) return CAS_FAIL(error, CAS_INVALID, "%s must be finite", name);
    if ((term == CAS_VISCOSITY || term == CAS_DIFFUSIVITY) && 0.5 + number <= 0.5)
      return CAS_FAIL(error, CAS_INVALID, "%s must be positive, so that tau is above 1/2", name);
  }
  return CAS_OK;
}

cas_status cas_set(cas_simulation *s, cas_term term, int scalar, int boundary,
                   const cas_value *value, cas_error *error) {
  if (!applies(s, term, scalar, boundary))
    return CAS_FAIL(error, CAS_INVALID,
                    "this simulation has no such term; check the scalar's index, and the "
                    "boundary's index and condition");
  const int slot = cas_value_slot(s, term, scalar, boundary);
  char name[256];
  cas_name_slot(s, slot, name, sizeof name);
  const bool vector = term == CAS_FORCE || term == CAS_VELOCITY || term == CAS_BOUNDARY_VELOCITY;
  CAS_TRY(cas_check_value(s, value, name, vector ? s->grid.dimensions : 1, CAS_READS_STATE, error));
  CAS_TRY(check_constants(value, term, name, error));
  cas_value *copy = cas_value_copy(value);
  const cas_status status = cas_agree(s, copy ? CAS_OK : CAS_OUT_OF_MEMORY(error), error);
  cas_value_free(status == CAS_OK ? s->values[slot] : copy);
  CAS_TRY(status);

  s->values[slot] = copy;
  s->prepared = false;
  cas_state_changed(s);
  if (term >= CAS_BOUNDARY_VELOCITY)
    cas_rules_invalidate(s, boundary);
  else
    cas_terms_discard(s);
  return CAS_OK;
}

static cas_status compile(cas_simulation *s, cas_error *error) {
  if (!s->terms.program) CAS_TRY(cas_terms_compile(s, error));
  return cas_rules_compile(s, error);
}

cas_status cas_prepare(cas_simulation *s, cas_error *error) {
  if (s->prepared) return CAS_OK;
  CAS_TRY(cas_agree(s, compile(s, error), error));
  double serial = s->terms.traits.serial || cas_rules_traits(s).serial;
  cas_comm_reduce(s->options.comm, &serial, 1, CAS_REDUCE_MAX);
  s->serial = serial != 0;
  s->prepared = true;
  return CAS_OK;
}
