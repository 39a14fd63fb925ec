#include "base/isa.h"

#include <string.h>

#include "base/error.h"

#define NAME(isa) #isa,
static const char *const names[] = {CAS_EACH_ISA(NAME)};

/* Each set includes those before it. */
static cas_isa fastest(void) {
#ifdef CAS_WITH_AVX
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? 2 : 1;
#else
  return 0;
#endif
}

const char *cas_isa_name(cas_isa isa) { return names[isa]; }

const char *cas_instruction_set(int n) {
  return n >= 0 && n <= fastest() ? names[fastest() - n] : NULL;
}

cas_status cas_isa_find(const char *name, cas_isa *isa, cas_error *error) {
  for (*isa = fastest(); *isa >= 0; --*isa)
    if (!name || strcmp(name, names[*isa]) == 0) return CAS_OK;
  return CAS_FAIL(error, CAS_INVALID,
                  "instruction_set: this CPU has no '%s'; leave it out to get '%s'", name,
                  names[fastest()]);
}
