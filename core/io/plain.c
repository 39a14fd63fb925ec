/* The caller's own files, written by rank 0. */
#include <fcntl.h>
#include <unistd.h>

#include "base/error.h"
#include "io/sink.h"
#include "parallel/comm.h"
#include "simulation/state.h"

static cas_status append(const char *path, const void *data, size_t bytes, cas_error *error) {
  if (!path || access(path, F_OK) != 0) return cas_sink_replace(path, data, bytes, error);
  const int descriptor = open(path, O_WRONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return cas_fail_on_file("write", path, error);

  cas_status status = CAS_OK;
  const off_t end = lseek(descriptor, 0, SEEK_END);
  if (end < 0 || !cas_write_at(descriptor, (uint64_t)end, data, bytes)) {
    status = cas_fail_on_file("write", path, error);
    if (end >= 0 && ftruncate(descriptor, end) != 0)
      status = cas_fail_on_file("take back a partial write to", path, error);
  }
  if (close(descriptor) != 0 && status == CAS_OK) status = cas_fail_on_file("write", path, error);
  return status;
}

cas_status cas_write_file(cas_simulation *simulation, const char *path, const void *data,
                          size_t bytes, cas_error *error) {
  cas_comm *comm = cas_state_options(simulation)->comm;
  const bool leads = cas_comm_rank(comm) == 0;
  return cas_comm_agree(comm, leads ? cas_sink_replace(path, data, bytes, error) : CAS_OK, error);
}

cas_status cas_append_file(cas_simulation *simulation, const char *path, const void *data,
                           size_t bytes, cas_error *error) {
  cas_comm *comm = cas_state_options(simulation)->comm;
  const bool leads = cas_comm_rank(comm) == 0;
  return cas_comm_agree(comm, leads ? append(path, data, bytes, error) : CAS_OK, error);
}
