/* Fuzzes cas_restore. The input is a list of edits to a good checkpoint, whose length and CRC are
 * then mended, since no fuzzer would guess them. A refusal must leave the simulation as it was. */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "io/checkpoint.h"

enum { KEEP_LENGTH = 1, KEEP_CRC = 2, STEPS = 3 };

static char path[] = "/tmp/cascata-fuzz-XXXXXX";
static void *good;
static size_t good_bytes;

static void require(bool condition) {
  if (!condition) abort();
}

static cas_simulation *new_simulation(void) {
  const cas_scalar scalar = {.name = "T"};
  cas_options options = cas_options_defaults();
  options.cells[0] = 2;
  options.scalars = &scalar;
  options.scalar_count = options.threads = 1;
  cas_simulation *simulation = NULL;
  require(cas_simulation_new(&options, &simulation, NULL) == CAS_OK);
  return simulation;
}

static void remove_file(void) { (void)unlink(path); }

static void save_good_file(void) {
  require(close(mkstemp(path)) == 0 && atexit(remove_file) == 0);
  cas_simulation *simulation = new_simulation();
  int field = 0;
  require(cas_field_add(simulation, "a mean", &field, NULL) == CAS_OK);
  require(cas_field_add(simulation, "a variance", &field, NULL) == CAS_OK);
  require(cas_step(simulation, STEPS, NULL) == CAS_OK);
  require(cas_save(simulation, path, "note", 4, NULL) == CAS_OK);
  require(cas_read_file(NULL, path, SIZE_MAX, &good, &good_bytes, NULL) == CAS_OK && good);
  cas_simulation_free(simulation);
}

/* A byte of flags, a byte that changes the length, and then edits of a place and a byte. */
static void write_edited_file(const uint8_t *data, size_t size) {
  const size_t room = good_bytes + 128, bytes = room - (size_t)data[1] * (data[0] / 32 + 1) % room;
  uint8_t *file = calloc(room, 1);
  require(file != NULL);
  memcpy(file, good, good_bytes);
  for (size_t n = 2; n + 2 < size; n += 3)
    file[(data[n] + 256U * data[n + 1]) % room] = data[n + 2];

  const uint64_t length = htole64(bytes);
  if (!(data[0] & KEEP_LENGTH))
    memcpy(file + offsetof(cas_checkpoint_header, file_bytes), &length, sizeof length);
  if (!(data[0] & KEEP_CRC) && bytes >= CAS_CRC_BYTES) {
    const uint32_t crc = htole32((uint32_t)crc32_z(0, file, bytes - CAS_CRC_BYTES));
    memcpy(file + bytes - CAS_CRC_BYTES, &crc, sizeof crc);
  }
  require(unlink(path) == 0);
  FILE *stream = fopen(path, "wbx");
  require(stream && fwrite(file, 1, bytes, stream) == bytes && fclose(stream) == 0);
  free(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2) return 0;
  if (!good) save_good_file();
  write_edited_file(data, size);

  cas_simulation *simulation = new_simulation();
  void *note = NULL;
  size_t note_bytes = 0;
  cas_error error;
  if (cas_restore(simulation, path, &note, &note_bytes, &error) == CAS_OK)
    (void)cas_step(simulation, 1, &error);
  else
    require(!note && cas_steps(simulation) == 0 && cas_check(simulation, NULL) == CAS_OK);
  free(note);
  cas_simulation_free(simulation);
  return 0;
}
