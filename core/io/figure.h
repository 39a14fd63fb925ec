/* A plane of values as a figure, with a title, axes and a labelled scale. */
#ifndef CAS_IO_FIGURE_H
#define CAS_IO_FIGURE_H

#include "io/canvas.h"

typedef struct cas_figure_axis {
  char name;
  int samples, pixels;
  double from, to; /* the edges, in the user's units */
} cas_figure_axis;

typedef struct cas_figure {
  cas_figure_axis across, up;
  const double *values, *bodies; /* for each sample, `across` fastest; a body where not 0 */
  double min, max;
  cas_colours colours;
  const char *title, *caption;
} cas_figure;

/* Makes the canvas, whose pixels the caller frees. */
cas_status cas_figure_draw(const cas_figure *figure, cas_canvas *canvas, cas_error *error);

#endif
