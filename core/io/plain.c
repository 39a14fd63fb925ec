/* The caller's own files, written by rank 0. */
#include <fcntl.h>
#include <unistd.h>

#include "base/error.h"
#include "io/sink.h"
#include "parallel/comm.h"
#include "simulation/state.h"

typedef struct plain_file {
  const char *path;
  const void *data;
  size_t bytes;
} plain_file;

static cas_status write_contents(cas_sink *sink, void *context, cas_error *error) {
  const plain_file *file = context;
  return cas_sink_write(sink, 0, file->data, file->bytes, error);
}

static cas_status replace(plain_file *file, cas_error *error) {
  return cas_sink_fill(&(cas_destination){.path = file->path}, write_contents, file, error);
}

static cas_status append(plain_file *file, cas_error *error) {
  if (access(file->path, F_OK) != 0) return replace(file, error);
  const int descriptor = open(file->path, O_WRONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return cas_fail_on_file("write", file->path, error);

  cas_status status = CAS_OK;
  const off_t end = lseek(descriptor, 0, SEEK_END);
  if (end < 0 || !cas_write_at(descriptor, (uint64_t)end, file->data, file->bytes)) {
    status = cas_fail_on_file("write", file->path, error);
    if (end >= 0 && ftruncate(descriptor, end) != 0)
      status = cas_fail_on_file("take back a partial write to", file->path, error);
  }
  if (close(descriptor) != 0 && status == CAS_OK)
    status = cas_fail_on_file("write", file->path, error);
  return status;
}

static cas_status on_rank_zero(cas_simulation *simulation, plain_file file,
                               cas_status (*act)(plain_file *file, cas_error *error),
                               cas_error *error) {
  cas_comm *comm = cas_state_options(simulation)->comm;
  if (!file.path) return CAS_FAIL(error, CAS_INVALID, "the path of a file to write is NULL");
  return cas_comm_agree(comm, cas_comm_rank(comm) == 0 ? act(&file, error) : CAS_OK, error);
}

cas_status cas_write_file(cas_simulation *simulation, const char *path, const void *data,
                          size_t bytes, cas_error *error) {
  return on_rank_zero(simulation, (plain_file){path, data, bytes}, replace, error);
}

cas_status cas_append_file(cas_simulation *simulation, const char *path, const void *data,
                           size_t bytes, cas_error *error) {
  return on_rank_zero(simulation, (plain_file){path, data, bytes}, append, error);
}
