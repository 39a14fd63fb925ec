/* Separate Lua states on separate threads. CI also runs this under ThreadSanitizer. */
#include <pthread.h>

#include "workload.h"

enum { THREADS = 4 };

static void *live(void *out) {
  for (int round = 0; round < 3; round++) {
    lua_State *L = new_state();
    EXPECT_OK(work(L, out, NULL));
    lua_close(L);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  folder folders[THREADS];
  for (int n = 0; n < THREADS; n++) {
    folders[n] = new_folder();
    EXPECT(pthread_create(&threads[n], NULL, live, &folders[n]) == 0);
  }
  for (int n = 0; n < THREADS; n++) EXPECT(pthread_join(threads[n], NULL) == 0);
  for (int n = 0; n < THREADS; n++) remove_folder(&folders[n]);
  return 0;
}
