#include "base/copy.h"

#define DECLARE(isa) extern const cas_copies cas_copies_##isa;
CAS_EACH_ISA(DECLARE)

const cas_copies *cas_copies_for(cas_isa isa) {
#define NAME(isa) &cas_copies_##isa,
  static const cas_copies *const copies[] = {CAS_EACH_ISA(NAME)};
  return copies[isa];
}
