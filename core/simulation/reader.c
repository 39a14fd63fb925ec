#include "simulation/reader.h"

#include <stdlib.h>

#include "base/copy.h"
#include "simulation/worker.h"

enum { CELLS_FOR_THREADS = 8192 };

/* One thread's means of running the program. */
typedef struct desk {
  cas_frame *frame;
  const void **channels;
  double own[4][CAS_MAX_CHUNK]; /* vorticity and body */
} desk;

/* Where a result belongs among the caller's arrays. */
typedef struct outlet {
  int quantity, component;
  bool is_body;
} outlet;

struct cas_reader {
  cas_simulation *s;
  cas_program *program;
  cas_needs needs;
  bool reads_terms, reads_vorticity, reads_body;
  CAS_LIST(int) channels; /* of the state and the kept fields, that the program reads */
  int count;
  outlet *outlets;
  desk **desks;
};

bool cas_reader_is_serial(const cas_reader *r) {
  return cas_program_traits(r->program).serial || (r->reads_terms && r->s->terms.traits.serial);
}

static cas_status compile(cas_reader *r, const cas_scope *scope, const cas_node *results,
                          cas_error *error) {
  cas_simulation *s = r->s;
  cas_layout layout = cas_scope_layout(s);
  layout.once = true;
  r->desks = calloc((size_t)s->plan.threads, sizeof(desk *));
  if (!r->desks) return CAS_OUT_OF_MEMORY(error);
  CAS_TRY(cas_program_new(scope->graph, results, r->count, &layout, &r->program, error));
  r->needs = cas_scope_needs(s, r->program);
  r->reads_terms = cas_scope_reads_terms(s, r->program);
  for (int n = 0; n < cas_field_channel(s, (int)s->fields.count); ++n) {
    if (!cas_program_reads_channel(r->program, n)) continue;
    if (n == CAS_BODY_CHANNEL)
      r->reads_body = true;
    else if (n >= CAS_VORTICITY_CHANNEL && n < CAS_BODY_CHANNEL)
      r->reads_vorticity = true;
    else if (!CAS_PUSH(r->channels, n))
      return CAS_OUT_OF_MEMORY(error);
  }
  int ready = 0;
  if (r->reads_terms && !s->terms.staged)
    CAS_TRY(cas_program_prepare(s->terms.program, s->steps, 1, &ready, error));
  return cas_program_prepare(r->program, s->steps, 1, &ready, error);
}

cas_status cas_reader_of_nodes(cas_simulation *s, const cas_scope *scope, const cas_node *results,
                               int count, cas_reader **reader, cas_error *error) {
  cas_reader *r = results ? calloc(1, sizeof *r) : NULL;
  if (r) *r = (cas_reader){s, .count = count};
  cas_status status =
      cas_agree(s, r ? compile(r, scope, results, error) : CAS_OUT_OF_MEMORY(error), error);
  if (status == CAS_OK && r && r->reads_vorticity) status = cas_velocities_update(s, error);
  if (status != CAS_OK) cas_reader_close(r);
  *reader = status == CAS_OK ? r : NULL;
  return status;
}

cas_status cas_reader_open(cas_simulation *s, const cas_value *const *quantities, int count,
                           cas_reader **reader, cas_error *error) {
  *reader = NULL;
  int total = 0;
  for (int n = 0; n < count; ++n) {
    CAS_TRY(cas_agree(s, cas_check_value(s, quantities[n], "a quantity", 0, CAS_READS_ALL, error),
                      error));
    total += cas_value_components(quantities[n]);
  }
  CAS_TRY(cas_require_usable(s, true, error));
  CAS_TRY(cas_prepare(s, error));
  cas_scope scope = cas_scope_new(s);
  scope.owed = cas_owed_density(s);
  cas_node *results = calloc((size_t)total + 1, sizeof *results);
  outlet *outlets = calloc((size_t)total + 1, sizeof *outlets);
  for (int n = 0, at = 0; results && outlets && n < count; ++n) {
    cas_scope_inline(&scope, quantities[n], results + at, 0);
    for (int c = 0; c < cas_value_components(quantities[n]); ++c, ++at)
      outlets[at] = (outlet){n, c, results[at] == cas_scope_input(&scope, CAS_BODY)};
  }
  const cas_status status =
      cas_reader_of_nodes(s, &scope, outlets ? results : NULL, total, reader, error);
  if (*reader)
    (*reader)->outlets = outlets;
  else
    free(outlets);
  cas_value_free(scope.graph);
  free(results);
  return status;
}

void cas_reader_close(cas_reader *r) {
  if (!r) return;
  for (int n = 0; r->desks && n < r->s->plan.threads && r->desks[n]; ++n) {
    cas_frame_free(r->desks[n]->frame);
    free(r->desks[n]->channels);
    free(r->desks[n]);
  }
  cas_program_free(r->program);
  free(r->channels.items);
  free(r->outlets);
  free(r->desks);
  free(r);
}

static bool set_up_desk(cas_reader *r, int thread) {
  if (!r->desks[thread]) r->desks[thread] = calloc(1, sizeof(desk));
  desk *d = r->desks[thread];
  if (!d) return false;
  if (!d->frame) d->frame = cas_frame_new(r->program);
  if (!d->channels)
    d->channels =
        calloc((size_t)cas_field_channel(r->s, (int)r->s->fields.count), sizeof *d->channels);
  for (int n = 0; d->channels && n < 4; ++n) d->channels[CAS_OWN_CHANNELS + n] = d->own[n];
  return d->frame && d->channels;
}

static void evaluate(const cas_reader *r, cas_worker *worker, cas_piece *piece) {
  const cas_simulation *s = r->s;
  desk *d = r->desks[worker->thread];
  cas_chunk *chunk = &piece->chunk;
  for (int n = 0; r->reads_body && n < chunk->count; ++n)
    d->own[3][n] = cas_grid_body(&s->grid, (int[3]){chunk->x + n, chunk->y, chunk->z});
  piece->results = (const double *const *)cas_frame_results(d->frame);
  if (cas_chunk_is_empty(chunk)) return;

  cas_resolve(s, worker, chunk, r->needs, r->reads_terms);
  if (worker->mishap.fault.status != CAS_OK) return;
  for (size_t n = 0; n < r->channels.count; ++n) {
    const int channel = r->channels.items[n], field = channel - cas_field_channel(s, 0);
    d->channels[channel] = field < 0 ? cas_resolved_channel(s, worker, channel)
                                     : s->fields.items[field].numbers +
                                           cas_field_at(&s->grid, chunk->x, chunk->y, chunk->z);
  }
  if (r->reads_vorticity) cas_vorticity(s, chunk, (double *[3]){d->own[0], d->own[1], d->own[2]});
  chunk->channels = d->channels;
  cas_worker_run(worker, d->frame, chunk, chunk->x);
}

/* A box's part in the block, on the grid's axes. */
typedef struct tour {
  cas_reader *reader;
  int first[3], count[3], stride[3], entry[3];
  cas_consumer *consume;
  void *context;
} tour;

/* The cells of the chunk that are in the piece, among the fluid. */
static void select_cells(const cas_piece *piece, uint64_t *mask) {
  const cas_chunk *chunk = &piece->chunk;
  for (int word = 0; word < cas_chunk_words(chunk); ++word) {
    const int left = chunk->count - word * CAS_WORD;
    mask[word] = piece->stride > 1 ? 0 : left < CAS_WORD ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
  }
  mask[0] &= UINT64_MAX << piece->first;
  for (int64_t n = piece->first; piece->stride > 1 && n < chunk->count; n += piece->stride)
    mask[n / CAS_WORD] |= UINT64_C(1) << n % CAS_WORD;
  for (int word = 0; word < cas_chunk_words(chunk); ++word) mask[word] &= chunk->mask[word];
}

static void visit_row(void *context, cas_worker *worker, ptrdiff_t row) {
  const tour *t = context;
  const cas_simulation *s = t->reader->s;
  int taken[3] = {0, (int)(row % t->count[1]), (int)(row / t->count[1])};
  const int last = t->first[0] + (t->count[0] - 1) * t->stride[0];
  while (taken[0] < t->count[0]) {
    int cell[3];
    cas_piece piece = {.stride = t->stride[0]};
    for (int axis = 0; axis < 3; ++axis) {
      cell[axis] = t->first[axis] + taken[axis] * t->stride[axis];
      piece.entry[s->grid.user_axis[axis]] = t->entry[axis] + taken[axis];
    }
    piece.first = cell[0] % CAS_WORD;
    piece.chunk = cas_chunk_at(s, s->steps, cell[0] - piece.first, cell[1], cell[2]);
    if (piece.chunk.count > last + 1 - piece.chunk.x) piece.chunk.count = last + 1 - piece.chunk.x;
    uint64_t mask[CAS_MAX_CHUNK / CAS_WORD] = {0};
    select_cells(&piece, mask);
    piece.chunk.mask = mask;
    evaluate(t->reader, worker, &piece);
    if (worker->mishap.fault.status != CAS_OK) return;
    t->consume(t->context, worker, &piece);
    taken[0] += (piece.chunk.count - piece.first - 1) / piece.stride + 1;
  }
}

cas_status cas_reader_visit(cas_reader *r, const cas_box *box, bool serial, cas_consumer *consume,
                            void *context, cas_error *error) {
  cas_simulation *s = r->s;
  tour t = {r, .consume = consume, .context = context};
  for (int axis = 0; axis < 3; ++axis) {
    const int user = s->grid.user_axis[axis];
    const int64_t stride = box->stride[user],
                  from = (int64_t)box->first[user] - s->grid.first[axis];
    const int64_t skipped = from < 0 ? (stride - 1 - from) / stride : 0;
    const int64_t reached = (s->grid.cells[axis] - from + stride - 1) / stride;
    t.count[axis] = (int)((reached < box->cells[user] ? reached : box->cells[user]) - skipped);
    if (t.count[axis] <= 0) return CAS_OK;
    t.first[axis] = (int)(from + skipped * stride);
    t.stride[axis] = (int)stride;
    t.entry[axis] = (int)skipped;
  }
  const ptrdiff_t rows = (ptrdiff_t)t.count[1] * t.count[2];
  serial = serial || rows * t.count[0] < CELLS_FOR_THREADS || cas_reader_is_serial(r);
  for (int thread = 0; thread < (serial ? 1 : s->plan.threads); ++thread)
    if (!set_up_desk(r, thread)) return CAS_OUT_OF_MEMORY(error);
  return cas_each(s, rows, serial, visit_row, &t, error);
}

typedef struct delivery {
  const cas_reader *reader;
  const cas_array *arrays;
} delivery;

static void deliver(void *context, cas_worker *worker, const cas_piece *piece) {
  const delivery *d = context;
  const cas_simulation *s = d->reader->s;
  const cas_chunk *chunk = &piece->chunk;
  for (int c = 0; c < d->reader->count; ++c) {
    const outlet *o = &d->reader->outlets[c];
    const cas_array *array = &d->arrays[o->quantity];
    const ptrdiff_t step = array->strides[s->grid.user_axis[0]], stride = piece->stride;
    double *to = array->data + o->component * array->component_stride;
    for (int axis = 0; axis < 3; ++axis) to += piece->entry[axis] * array->strides[axis];
    const int adjoining = array->component_stride == 1 ? array->components : 1;
    if (step == adjoining && step <= 3 && !s->grid.bodies && stride == 1 && piece->first == 0) {
      cas_copies_for(s->isa)->weave(to, piece->results + c, adjoining, chunk->count);
      c += adjoining - 1;
      continue;
    }
    const double *from = o->is_body ? d->reader->desks[worker->thread]->own[3] : piece->results[c];
    for (ptrdiff_t n = piece->first, at = 0; n < chunk->count; n += stride, at += step)
      to[at] = o->is_body || cas_bit(chunk->mask, (int)n) ? from[n] : 0;
  }
}

cas_status cas_reader_read(cas_reader *reader, const cas_box *box, const cas_array *arrays,
                           cas_error *error) {
  return cas_reader_visit(reader, box, false, deliver, &(delivery){reader, arrays}, error);
}
