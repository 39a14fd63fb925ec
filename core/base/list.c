#include "base/list.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

bool cas_list_grow(void *items, size_t *capacity, size_t item_bytes) {
  const size_t wanted = *capacity + *capacity / 2 + 16;
  if (wanted > SIZE_MAX / item_bytes) return false;
  void *old = NULL;
  memcpy(&old, items, sizeof old);
  void *grown = realloc(old, wanted * item_bytes);
  if (!grown) return false;
  memcpy(items, &grown, sizeof grown);
  *capacity = wanted;
  return true;
}
