/* Keeps the sites' coefficients current. A rule that reads only position is evaluated once; the
 * others are live, and run on each row just before it collides. */
#include <stdlib.h>

#include "base/memory.h"
#include "simulation/conditions.h"
#include "simulation/worker.h"

typedef struct rule {
  bool used, stale, live;
  bool follows_state;   /* and so has the constant terms built in */
  cas_program *program; /* NULL once a rule that is not live has been evaluated */
  cas_frame **frames;   /* for each thread */
  cas_needs needs;
  bool reads_terms;
  CAS_LIST(int) gathered; /* channels of the state */
} rule;

/* One thread's channels, for up to CAS_WORD sites. */
typedef struct bench {
  double (*arrays)[CAS_WORD];
  const void **channels;
} bench;

struct cas_rules {
  int count; /* in each list */
  rule *all;
  CAS_LIST(rule *) live;
  bool lists_live[CAS_SITE_LISTS];
  cas_traits traits;
  bench *benches;
};

static cas_sites *sites_of(cas_simulation *s, cas_site_list list) {
  return list == CAS_GHOST_SITES ? &s->links[CAS_FLUID].ghosts
                                 : &s->links[list == CAS_SCALAR_SITES].sites;
}

static rule *rule_at(const cas_simulation *s, cas_site_list list, int index) {
  return &s->rules->all[list * s->rules->count + index];
}

static void release(const cas_simulation *s, rule *r) {
  for (int n = 0; r->frames && n < s->plan.threads; ++n) cas_frame_free(r->frames[n]);
  cas_program_free(r->program);
  free(r->frames);
  free(r->gathered.items);
  *r = (rule){.used = r->used, .stale = r->stale, .follows_state = r->follows_state};
}

static void describe_site(const cas_simulation *s, cas_site_list list, size_t index,
                          const int cell[3], double (*arrays)[CAS_WORD], int n) {
  const cas_links *links = &s->links[list == CAS_SCALAR_SITES];
  const cas_site *site =
      &(list == CAS_GHOST_SITES ? &links->ghosts : &links->sites)->list.items[index];
  const double fraction = cas_site_fraction(site);
  for (int axis = 0; axis < 3; ++axis) {
    const int user = s->grid.user_axis[axis], step = cas_step_along(site->heading, axis);
    const double at = s->grid.first[axis] + cell[axis];
    arrays[CAS_SITE_POINT + user][n] = at + 0.5 + fraction * step;
    arrays[CAS_SITE_INDEX + user][n] = at;
    arrays[CAS_SITE_STEP + user][n] = step;
  }
  arrays[CAS_SITE_KAPPA][n] = site->kappa;
  arrays[CAS_SITE_WEIGHT][n] = links->storage->weights[site->heading];
  arrays[CAS_SITE_AREA][n] = list == CAS_SCALAR_SITES ? links->areas.items[index] : 1;
}

/* Copies the state of the sites' cells, which lie in one word of the row. */
static void gather(const cas_simulation *s, cas_worker *worker, const rule *r,
                   const cas_site *sites, const cas_chunk *points) {
  const cas_precision p = s->options.precision;
  uint64_t mask = 0;
  for (int n = 0; n < points->count; ++n) mask |= UINT64_C(1) << sites[n].x % CAS_WORD;
  cas_chunk chunk =
      cas_chunk_at(s, points->step, sites->x / CAS_WORD * CAS_WORD, points->y, points->z);
  chunk.count = sites[points->count - 1].x - chunk.x + 1;
  chunk.mask = &mask;
  cas_resolve(s, worker, &chunk, r->needs, r->reads_terms);
  for (size_t c = 0; c < r->gathered.count; ++c) {
    const void *from = cas_resolved_channel(s, worker, r->gathered.items[c]);
    void *to = s->rules->benches[worker->thread].arrays[r->gathered.items[c]];
    for (int n = 0; n < points->count; ++n)
      cas_real_set(p, to, n, cas_real_get(p, from, sites[n].x - chunk.x));
  }
}

/* Evaluates the sites from `first` on that one run of their rule can serve; returns how many. */
static int evaluate_run(cas_simulation *s, cas_worker *worker, cas_site_list list, size_t first,
                        size_t end, cas_chunk points) {
  const cas_sites *all = sites_of(s, list);
  const cas_site *sites = all->list.items + first;
  const rule *r = rule_at(s, list, sites->rule);
  const bench *b = &s->rules->benches[worker->thread];
  int count = 0;
  for (; count < CAS_WORD && first + count < end && sites[count].rule == sites->rule; ++count) {
    if (r->gathered.count && sites[count].x / CAS_WORD != sites->x / CAS_WORD) break;
    describe_site(s, list, first + count, (int[3]){sites[count].x, points.y, points.z}, b->arrays,
                  count);
  }
  const uint64_t mask = count < CAS_WORD ? (UINT64_C(1) << count) - 1 : UINT64_MAX;
  points.count = count;
  points.mask = &mask;
  points.channels = b->channels;
  if (r->gathered.count) gather(s, worker, r, sites, &points);
  if (worker->mishap.fault.status != CAS_OK) return count;
  cas_worker_run(worker, r->frames[worker->thread], &points, sites->x);
  const void *const *results = cas_frame_results(r->frames[worker->thread]);
  for (int c = 0; c < all->width; ++c)
    for (int n = 0; n < count; ++n)
      cas_real_set(s->options.precision, all->coefficients, (ptrdiff_t)(first + n) * all->width + c,
                   ((const double *)results[c])[n]);
  return count;
}

static void evaluate_row(cas_simulation *s, cas_worker *worker, bool live, int64_t step, int y,
                         int z) {
  const ptrdiff_t row = cas_grid_row(&s->grid, y, z);
  for (cas_site_list list = 0; list < CAS_SITE_LISTS; ++list) {
    const cas_sites *sites = sites_of(s, list);
    if (!sites->rows || (live && !s->rules->lists_live[list])) continue;
    for (size_t n = sites->rows[row], end = sites->rows[row + 1]; n < end;) {
      const rule *r = rule_at(s, list, sites->list.items[n].rule);
      n += r->program && r->live == live
               ? evaluate_run(s, worker, list, n, end, (cas_chunk){.step = step, .y = y, .z = z})
               : 1;
    }
  }
}

void cas_rules_evaluate(cas_simulation *s, cas_worker *worker, int64_t step, int y, int z) {
  evaluate_row(s, worker, true, step, y, z);
}

static void evaluate_fixed(void *context, cas_worker *worker, ptrdiff_t row) {
  cas_simulation *s = context;
  evaluate_row(s, worker, false, s->steps, (int)(row % s->grid.cells[1]),
               (int)(row / s->grid.cells[1]));
}

static cas_status equip(const cas_simulation *s, rule *r, cas_error *error) {
  for (int n = 0; n < cas_field_channel(s, 0); ++n) {
    const bool own = n >= CAS_OWN_CHANNELS && n < CAS_TERM_CHANNELS;
    if (!own && cas_program_reads_channel(r->program, n) && !CAS_PUSH(r->gathered, n))
      return CAS_OUT_OF_MEMORY(error);
  }
  const cas_traits traits = cas_program_traits(r->program);
  r->needs = cas_scope_needs(s, r->program);
  r->reads_terms = cas_scope_reads_terms(s, r->program);
  r->live = traits.timed || traits.arrays || r->gathered.count;
  r->frames = calloc((size_t)s->plan.threads, sizeof(cas_frame *));
  if (!r->frames) return CAS_OUT_OF_MEMORY(error);
  for (int n = 0; n < (r->live ? s->plan.threads : 1); ++n) {
    r->frames[n] = cas_frame_new(r->program);
    if (!r->frames[n]) return CAS_OUT_OF_MEMORY(error);
  }
  int ready = 0;
  return r->live ? CAS_OK : cas_program_prepare(r->program, s->steps, 1, &ready, error);
}

static cas_status compile_rule(cas_simulation *s, cas_site_list list, int index, cas_error *error) {
  rule *r = rule_at(s, list, index);
  release(s, r);
  const int width = sites_of(s, list)->width;
  cas_node *results = calloc((size_t)width, sizeof *results);
  if (!results) return CAS_OUT_OF_MEMORY(error);
  cas_scope scope = cas_site_scope(s);
  cas_condition_formula(&scope, list, index, results);
  cas_layout layout = cas_scope_layout(s);
  layout.chunk = CAS_WORD;
  layout.fluid = NULL;
  const cas_status status =
      cas_program_new(scope.graph, results, width, &layout, &r->program, error);
  r->follows_state = scope.read_state;
  cas_value_free(scope.graph);
  free(results);
  return status == CAS_OK ? equip(s, r, error) : status;
}

static bool allocate(cas_simulation *s) {
  cas_rules *rules = s->rules = calloc(1, sizeof *rules);
  if (!rules) return false;
  rules->count = CAS_BODY_RULES + s->options.body_count;
  rules->all = calloc((size_t)CAS_SITE_LISTS * rules->count, sizeof *rules->all);
  rules->benches = calloc((size_t)s->plan.threads, sizeof *rules->benches);
  if (!rules->all || !rules->benches) return false;
  const size_t channels = (size_t)cas_field_channel(s, 0);
  for (bench *b = rules->benches; b < rules->benches + s->plan.threads; ++b) {
    b->arrays = cas_allocate_zeros(channels * sizeof(double[CAS_WORD]));
    b->channels = calloc(channels, sizeof *b->channels);
    if (!b->arrays || !b->channels) return false;
    for (size_t n = 0; n < channels; ++n) b->channels[n] = b->arrays[n];
  }
  for (cas_site_list list = 0; list < CAS_SITE_LISTS; ++list)
    for (size_t n = 0; n < sites_of(s, list)->list.count; ++n) {
      const int index = sites_of(s, list)->list.items[n].rule;
      rule *r = rule_at(s, list, index);
      /* A body at rest drives nothing. */
      r->used = r->stale = list != CAS_FLUID_SITES || index < CAS_BODY_RULES ||
                           s->options.bodies[index - CAS_BODY_RULES].condition != CAS_WALL;
    }
  return true;
}

cas_status cas_rules_compile(cas_simulation *s, cas_error *error) {
  if (!s->rules && !allocate(s)) {
    cas_rules_free(s);
    return CAS_OUT_OF_MEMORY(error);
  }
  cas_rules *rules = s->rules;
  bool any = false;
  for (int n = 0; n < CAS_SITE_LISTS * rules->count; ++n) {
    if (!rules->all[n].stale) continue;
    CAS_TRY(compile_rule(s, n / rules->count, n % rules->count, error));
    any = true;
  }
  if (any) CAS_TRY(cas_each(s, cas_grid_rows(&s->grid), true, evaluate_fixed, s, error));

  rules->live.count = 0;
  rules->traits = (cas_traits){.constant = true};
  for (int n = 0; n < CAS_SITE_LISTS * rules->count; ++n) {
    rule *r = &rules->all[n];
    r->stale = false;
    if (!r->live) {
      release(s, r);
      continue;
    }
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): it is a list of pointers */
    if (!CAS_PUSH(rules->live, r)) return CAS_OUT_OF_MEMORY(error);
    rules->lists_live[n / rules->count] = true;
    rules->traits =
        (cas_traits){.serial = rules->traits.serial || cas_program_traits(r->program).serial};
  }
  return CAS_OK;
}

cas_traits cas_rules_traits(const cas_simulation *s) { return s->rules->traits; }

cas_status cas_rules_prepare(cas_simulation *s, int count, int *ready, cas_error *error) {
  cas_status status = CAS_OK;
  for (size_t n = 0; n < s->rules->live.count && count > 0; ++n) {
    int reached = 0;
    const cas_status own =
        cas_program_prepare(s->rules->live.items[n]->program, s->steps, count, &reached, error);
    if (own == CAS_OK) continue;
    status = own;
    count = reached;
  }
  *ready = count;
  return status;
}

void cas_rules_invalidate(cas_simulation *s, int boundary) {
  for (int n = 0; s->rules && n < CAS_SITE_LISTS * s->rules->count; ++n) {
    rule *r = &s->rules->all[n];
    const int index = n % s->rules->count;
    const bool touched = boundary == CAS_STATEFUL_RULES ? r->follows_state
                         : boundary < CAS_BODIES ? index < CAS_BODY_RULES && index >> boundary & 1
                                                 : index - CAS_BODY_RULES == boundary - CAS_BODIES;
    r->stale |= r->used && touched;
  }
}

void cas_rules_free(cas_simulation *s) {
  cas_rules *rules = s->rules;
  if (!rules) return;
  for (int n = 0; rules->all && n < CAS_SITE_LISTS * rules->count; ++n) release(s, &rules->all[n]);
  for (int n = 0; rules->benches && n < s->plan.threads; ++n) {
    free(rules->benches[n].arrays);
    free(rules->benches[n].channels);
  }
  free(rules->all);
  free(rules->benches);
  free(rules->live.items);
  free(rules);
  s->rules = NULL;
}
