/* Instruction sets.
 *
 * A file named *.isa.c is compiled once for each set, and one named *.kernel.c once for each set
 * and precision. The build defines CAS_ISA (a name below), CAS_VECTOR_BYTES and, for kernels,
 * CAS_REAL. The baseline is SSE2 on x86-64 and NEON on AArch64. */
#ifndef CAS_BASE_ISA_H
#define CAS_BASE_ISA_H

#include "cascata.h"

/* Slowest first. */
#if defined(__x86_64__) && !defined(CAS_BASELINE_ONLY)
#define CAS_WITH_AVX
#define CAS_EACH_ISA(X) X(baseline) X(avx2) X(avx512)
#else
#define CAS_EACH_ISA(X) X(baseline)
#endif

#define CAS_JOIN_TOKENS(a, b) a##_##b
#define CAS_JOIN(a, b) CAS_JOIN_TOKENS(a, b)

/* An index into CAS_EACH_ISA. */
typedef int cas_isa;

/* The set of that name, or the fastest for NULL; an error if this CPU lacks it. */
cas_status cas_isa_find(const char *name, cas_isa *isa, cas_error *error);
const char *cas_isa_name(cas_isa isa);

static inline int cas_isa_vector_bytes(cas_isa isa) { return 16 << isa; }

#endif
