/* Colour maps. */
#ifndef CAS_IO_COLOUR_H
#define CAS_IO_COLOUR_H

#include "cascata.h"

typedef struct cas_colour {
  uint8_t red, green, blue; /* sRGB */
} cas_colour;

/* The colour at a fraction of the scale, from 0 to 1. */
cas_colour cas_colour_at(cas_colours colours, double fraction);

#endif
