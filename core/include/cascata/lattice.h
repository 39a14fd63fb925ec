/* Lattices, and the collision of a single cell. Part of cascata.h. */
#ifndef CASCATA_LATTICE_H
#define CASCATA_LATTICE_H

#include "status.h"

#define CAS_MAX_Q 27

typedef struct cas_lattice {
  const char *name;
  int dimensions, q;
  bool scalar; /* D2Q5 and D3Q7 carry scalars; the others carry flow */
  signed char velocities[CAS_MAX_Q][3];
  double cs2;
  double weights[CAS_MAX_Q];
} cas_lattice;

/* D2Q9, D3Q15, D3Q19, D3Q27, D2Q5 or D3Q7, in any letter case; NULL for another name. */
CAS_API const cas_lattice *cas_lattice_find(const char *name);

typedef enum cas_splitting { CAS_STRANG, CAS_PUBLISHED } cas_splitting;
typedef enum cas_precision { CAS_DOUBLE, CAS_SINGLE } cas_precision;

/* One cell's collision between its two half forces or half sources. */
typedef struct cas_collision {
  double shear, bulk, odd; /* rates of a flow lattice */
  double flux;             /* rate of a scalar lattice */
  double even;             /* rate of both */
  double force[3];         /* flow */
  double velocity[3];      /* scalar */
  double source;           /* scalar */
  cas_splitting splitting;
  cas_precision precision;
  const char *instruction_set; /* NULL for the fastest */
} cas_collision;

/* Collides `populations` in place, with the kernels that simulations run. */
CAS_API cas_status cas_collide_cell(const cas_lattice *lattice, const cas_collision *collision,
                                    double *populations, cas_error *error);
CAS_API void cas_equilibrium(const cas_lattice *lattice, double density, const double velocity[3],
                             double *populations);

#endif
