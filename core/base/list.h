/* Arrays that grow. */
#ifndef CAS_BASE_LIST_H
#define CAS_BASE_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* Zeros are an empty list, and free(list.items) releases it. */
#define CAS_LIST(type)                                                                             \
  struct {                                                                                         \
    type *items;                                                                                   \
    size_t count, capacity;                                                                        \
  }

/* Appends an item; false without memory, with the list as it was. */
#define CAS_PUSH(list, item)                                                                       \
  (((list).count < (list).capacity ||                                                              \
    cas_list_grow(&(list).items, &(list).capacity, sizeof *(list).items)) &&                       \
   ((list).items[(list).count] = (item), ++(list).count))

/* `items` is the address of the list's pointer. */
bool cas_list_grow(void *items, size_t *capacity, size_t item_bytes);

#endif
