#include "io/slab.h"

#include "base/error.h"

/* The rows in memory may run along any axis, so a slab is at least a cache line thick on each. */
enum { SLAB_BYTES = 8 << 20, THICKNESS = 8 };

cas_status cas_box_resolve(const cas_box *box, const cas_box *grid, cas_box *resolved,
                           cas_error *error) {
  *resolved = box ? *box : *grid;
  for (int a = 0; a < 3; a++) {
    if (resolved->stride[a] == 0) resolved->stride[a] = 1;
    const int first = resolved->first[a], cells = resolved->cells[a], stride = resolved->stride[a];
    if (first < 0 || cells < 1 || stride < 1 || first + (cells - 1LL) * stride >= grid->cells[a])
      return CAS_FAIL(error, CAS_INVALID,
                      "box: %d cells from %d at a stride of %d do not fit the grid's %d along %c",
                      cells, first, stride, grid->cells[a], "xyz"[a]);
  }
  return CAS_OK;
}

static int clamp(int64_t number, int least, int most) {
  return number > most ? most : number < least ? least : (int)number;
}

/* How many of the box's cells along an axis lie before the grid's cell `index`. */
static int cells_before(const cas_box *box, int axis, int64_t index) {
  const int stride = box->stride[axis];
  return clamp((index - box->first[axis] + stride - 1) / stride, 0, box->cells[axis]);
}

cas_slabs cas_slabs_over(const cas_box *whole, const cas_box *block, size_t cell_bytes) {
  cas_slabs slabs = {.whole = *whole, .capacity = 1};
  int share[3];
  for (int a = 0; a < 3; a++) {
    slabs.at[a] = slabs.begin[a] = cells_before(whole, a, block->first[a]);
    slabs.end[a] = cells_before(whole, a, (int64_t)block->first[a] + block->cells[a]);
    share[a] = clamp(slabs.end[a] - slabs.begin[a], 1, whole->cells[a]);
    slabs.shape[a] = clamp(share[a], 1, THICKNESS);
  }
  const int64_t budget = (int64_t)(SLAB_BYTES / cell_bytes);
  for (int a = 0; a < 3; a++) {
    const int64_t across = (int64_t)slabs.shape[(a + 1) % 3] * slabs.shape[(a + 2) % 3];
    slabs.shape[a] = clamp(budget / across, slabs.shape[a], share[a]);
    slabs.capacity *= (size_t)slabs.shape[a];
  }
  return slabs;
}

static bool advance(cas_slabs *slabs) {
  for (int a = 0; a < 3; a++) {
    slabs->at[a] += slabs->box.cells[a];
    if (slabs->at[a] < slabs->end[a]) return true;
    slabs->at[a] = slabs->begin[a];
  }
  return false;
}

bool cas_slabs_next(cas_slabs *slabs) {
  const bool started = slabs->box.stride[0] != 0;
  if (started && !advance(slabs)) return false;
  for (int a = 0; a < 3; a++) {
    if (slabs->at[a] == slabs->end[a]) return false;
    slabs->box.first[a] = slabs->whole.first[a] + slabs->at[a] * slabs->whole.stride[a];
    slabs->box.cells[a] = clamp(slabs->end[a] - slabs->at[a], 1, slabs->shape[a]);
    slabs->box.stride[a] = slabs->whole.stride[a];
  }
  return true;
}

size_t cas_slab_run(const cas_slabs *slabs) {
  size_t run = 1;
  for (int a = 0; a < 3; a++) {
    run *= (size_t)slabs->box.cells[a];
    if (slabs->box.cells[a] < slabs->whole.cells[a]) break;
  }
  return run;
}

uint64_t cas_slab_place(const cas_slabs *slabs, size_t n) {
  uint64_t place = 0, stride = 1;
  for (int a = 0; a < 3; a++) {
    const size_t cells = (size_t)slabs->box.cells[a];
    place += ((uint64_t)slabs->at[a] + n % cells) * stride;
    n /= cells;
    stride *= (uint64_t)slabs->whole.cells[a];
  }
  return place;
}
