/* A simulation's parts, for the files of this folder. */
#ifndef CAS_SIMULATION_SIMULATION_H
#define CAS_SIMULATION_SIMULATION_H

#include "base/error.h"
#include "base/real.h"
#include "boundary/halo.h"
#include "boundary/links.h"
#include "collision/kernels.h"
#include "expression/graph.h"
#include "grid/sweep.h"
#include "parallel/comm.h"
#include "simulation/state.h"

/* Steps go in batches that end at multiples of this. There divergence is looked for and the walls'
 * refund of mass is revised, at the same steps whatever the caller asks for. */
enum { CAS_BATCH = 32 };

enum { CAS_FLUID, CAS_SCALARS }; /* the two storages, and their links and kernels */

/* Which of a chunk's moments a program needs; scalars past 63 share the last bit. */
typedef struct cas_needs {
  bool fluid, strain;
  uint64_t scalars;
} cas_needs;

static inline uint64_t cas_scalar_bit(int scalar) {
  return UINT64_C(1) << (scalar < 63 ? scalar : 63);
}

/* The earliest failure that a thread has met. */
typedef struct cas_mishap {
  cas_fault fault;
  int64_t step;
  int cell[3];
} cas_mishap;

/* What one thread works with. */
typedef struct cas_worker {
  _Alignas(64) int thread;
  char *moments; /* the fluid's, then each scalar's sum */
  const void **channels;
  cas_frame *frame;
  const void *const *terms; /* of the chunk at hand: the fluid's, then each scalar's */
  const void **staged;
  uint64_t gained; /* units of mass */
  bool diverged;
  cas_mishap mishap;
} cas_worker;

/* The linear parts of the terms, as response.c explains; vectors are on the grid's axes. */
typedef struct cas_response {
  bool drags, lifts, heats;
  int scalar; /* that lifts, or is heated */
  double drag[3][3], lift[3], heating;
  double numbers[CAS_RESPONSE_NUMBERS]; /* for the kernel, in its precision */
} cas_response;

static inline bool cas_responds(const cas_response *r) { return r->drags || r->lifts || r->heats; }

/* Forces, sources and rates, as one program. */
typedef struct cas_terms {
  int count;
  cas_program *program; /* NULL until the values as they stand have been compiled */
  cas_traits traits;
  cas_needs needs;
  cas_scheme *schemes;   /* the fastest under these terms: for the fluid, then each scalar */
  cas_response response; /* left empty for the separate operators */
  bool responsive;       /* the values have such parts */
  bool *varies;
  double *constants; /* of those that do not */
  /* Fields that hold the terms that vary, then the carrying velocity, where these are computed
   * ahead of the collision; NULL until then. */
  void **stage;
  bool staged; /* they hold this step's */
} cas_terms;

typedef struct cas_rules cas_rules;

typedef struct cas_field {
  char *name;
  double *numbers; /* NULL once removed */
} cas_field;

struct cas_simulation {
  cas_options options;
  cas_isa isa;
  cas_grid grid;
  cas_domain domain;
  cas_storage storages[2];
  cas_links links[2];
  const cas_kernels *kernels[2];
  cas_link_kernels link_kernels[2];
  cas_halo *halo;
  cas_plan plan;
  int64_t fluid_cells;
  cas_worker *workers;

  cas_value **values; /* by cas_value_slot; NULL for the default */
  cas_terms terms;
  cas_rules *rules;
  bool prepared;
  bool serial; /* on some rank, a function must run on the calling thread before each step */

  int64_t steps;
  bool fresh;        /* no step since the populations were set */
  cas_error failure; /* why no further step can be taken */
  struct {
    bool open;   /* between a step's first operator and its streaming */
    bool wanted; /* the terms are compiled for the operators, and hold the whole force */
    double force, source;
  } split;

  cas_leak leak;
  uint64_t gained; /* by all walls so far, in units */
  int64_t leaking; /* sites, on all ranks */

  CAS_LIST(cas_field) fields;
  double *velocities;  /* for vorticity; NULL when out of date */
  double *loads;       /* the numbers of each boundary, as last tallied */
  bool loads_restored; /* they are a checkpoint's, and hold until the next step */
};

static inline int cas_scalar_count(const cas_simulation *s) { return s->options.scalar_count; }
static inline int cas_boundary_count(const cas_simulation *s) {
  return CAS_BODIES + s->options.body_count;
}
static inline int cas_scalar_term(int scalar) { return CAS_FLOW_TERMS + CAS_SCALAR_TERMS * scalar; }

static inline const cas_storage *cas_storage_of(const cas_simulation *s, int scalar_or_mass) {
  return &s->storages[scalar_or_mass != CAS_MASS];
}
static inline int cas_set_of(int scalar_or_mass) {
  return scalar_or_mass == CAS_MASS ? 0 : scalar_or_mass;
}

/* Numbers in a row of a field, so that whole vectors can be read from it. */
static inline ptrdiff_t cas_field_row(const cas_grid *grid) {
  return (ptrdiff_t)(grid->cells[0] + 15) / 16 * 16;
}
static inline size_t cas_field_size(const cas_grid *grid) {
  return (size_t)(cas_field_row(grid) * cas_grid_rows(grid));
}
static inline ptrdiff_t cas_field_at(const cas_grid *grid, int x, int y, int z) {
  return cas_grid_row(grid, y, z) * cas_field_row(grid) + x;
}

static inline cas_status cas_agree(const cas_simulation *s, cas_status status, cas_error *error) {
  return cas_comm_agree(s->options.comm, status, error);
}

/* options.c: checks the options and copies them, with the shapes still the caller's. */
cas_status cas_options_copy(cas_options *copy, const cas_options *options, cas_error *error);
void cas_options_free(cas_options *copy);

/* values.c */
int cas_value_slot(const cas_simulation *s, cas_term term, int scalar, int boundary);
int cas_value_slots(const cas_simulation *s);
void cas_name_slot(const cas_simulation *s, int slot, char *name, size_t size);
typedef enum cas_reach { CAS_READS_PLACE, CAS_READS_STATE, CAS_READS_ALL } cas_reach;
/* `components` is 0 for any number. */
cas_status cas_check_value(const cas_simulation *s, const cas_value *value, const char *name,
                           int components, cas_reach reach, cas_error *error);

/* terms.c */
cas_status cas_terms_compile(cas_simulation *s, cas_error *error);
void cas_terms_discard(cas_simulation *s);
/* Has the terms suit the separate operators, or the fused step. */
void cas_terms_suit(cas_simulation *s, bool operators);

/* rules.c: the boundaries' coefficients. */
cas_status cas_rules_compile(cas_simulation *s, cas_error *error);
enum { CAS_STATEFUL_RULES = -1 }; /* in place of a boundary: the rules that read the state */
void cas_rules_invalidate(cas_simulation *s, int boundary);
void cas_rules_free(cas_simulation *s);
/* Of the rules that must be evaluated in each step; `constant` if there are none. */
cas_traits cas_rules_traits(const cas_simulation *s);
cas_status cas_rules_prepare(cas_simulation *s, int count, int *ready, cas_error *error);
void cas_rules_evaluate(cas_simulation *s, cas_worker *worker, int64_t step, int y, int z);

/* step.c */
typedef void cas_row_action(cas_simulation *s, cas_worker *worker, int64_t step, int y, int z);
/* Readies up to `*count` steps and sets that to how many are ready, also after a failure. */
cas_status cas_ready_steps(cas_simulation *s, int *count, cas_error *error);
/* Takes ready steps within one batch. `depart` leaves a row's populations in their outgoing slots.
 */
cas_status cas_take_steps(cas_simulation *s, int count, cas_row_action *depart, cas_error *error);
/* CAS_OK unless an earlier failure forbids stepping; with `reading`, one that forbids reading. */
cas_status cas_require_usable(const cas_simulation *s, bool reading, cas_error *error);
/* The density that curved walls owe each cell, which readings include. */
double cas_owed_density(const cas_simulation *s);

/* stage.c: computes this step's terms, and with `carrier` its velocity, into the stage, and the
 * boundaries' coefficients, while the state is still untouched. */
cas_status cas_stage(cas_simulation *s, bool terms, bool carrier, cas_error *error);

/* divergence.c */
bool cas_row_diverged(const cas_simulation *s, int y, int z);
enum { CAS_PLACE_TEXT = 160 };
/* A cell of the user's, counted from 1, and its position. */
void cas_name_place(const cas_simulation *s, const int cell[3], char text[CAS_PLACE_TEXT]);

/* state.c */
cas_status cas_check_field(const cas_simulation *s, int scalar_or_mass, cas_error *error);

/* vorticity.c */
cas_status cas_velocities_update(cas_simulation *s, cas_error *error);
void cas_vorticity(const cas_simulation *s, const cas_chunk *chunk, double *const components[3]);

/* loads.c: the numbers that the ledger keeps for each boundary. */
int cas_load_numbers(const cas_simulation *s);
cas_status cas_tally_all(cas_simulation *s, cas_error *error);

/* simulation.c: drops what was derived from the state or the terms. */
void cas_state_changed(cas_simulation *s);

#endif
