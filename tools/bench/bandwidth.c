/* The rate at which memory can be updated in place, which bounds any kernel that makes one pass a
 * step. Usage: bandwidth THREADS SECONDS. Prints bytes read and written a second. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 1 << 21, CHUNK = 64 };
static const size_t total = (size_t)1 << 26; /* doubles: far more than any cache holds */

/* Walks several streams side by side, as a lattice's directions are. Returns the bytes moved. */
static double pass(double *data, int streams) {
  const size_t length = (total / streams / CHUNK - 2) | 1;
#pragma omp parallel for schedule(static)
  for (size_t chunk = 0; chunk < length; chunk++)
    for (int stream = 0; stream < streams; stream++) {
      double *numbers = data + (stream * length + chunk) * CHUNK;
      for (int n = 0; n < CHUNK; n++) numbers[n] += 1;
    }
  return 2.0 * sizeof *data * CHUNK * length * streams;
}

int main(int count, char **arguments) {
  double *data = count == 3 ? aligned_alloc(HUGE_PAGE, total * sizeof *data) : NULL;
  if (!data) return 1;
  (void)madvise(data, total * sizeof *data, MADV_HUGEPAGE);
  omp_set_num_threads((int)strtol(arguments[1], NULL, 10));
#pragma omp parallel for schedule(static)
  for (size_t n = 0; n < total; n++) data[n] = 0;
  const double end = omp_get_wtime() + strtod(arguments[2], NULL);
  double best = 0;
  do {
    for (int streams = 1; streams <= 27; streams *= 3) {
      const double start = omp_get_wtime(), bytes = pass(data, streams);
      const double rate = bytes / (omp_get_wtime() - start);
      if (rate > best) best = rate;
    }
  } while (omp_get_wtime() < end);
  printf("%.0f\n", best);
  free(data);
  return 0;
}
