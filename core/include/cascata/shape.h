/* Shapes of bodies. Part of cascata.h. */
#ifndef CASCATA_SHAPE_H
#define CASCATA_SHAPE_H

#include "status.h"

typedef struct cas_shape cas_shape;

#endif
