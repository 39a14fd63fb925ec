/* Decodes pictures with libpng and checks their pixels. */
#include <math.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/colour.h"

static int failures;

static void expect(bool condition, const char *what) {
  if (!condition) printf("FAILED: %s\n", what);
  failures += !condition;
}

static double linear(uint8_t coded) {
  return coded <= 10 ? coded / 255.0 / 12.92 : pow((coded / 255.0 + 0.055) / 1.055, 2.4);
}

/* CIE L*, which is independent of the space that the maps are made in. */
static double lightness(cas_colours colours, double fraction) {
  const cas_colour c = cas_colour_at(colours, fraction);
  return 116 * cbrt(0.2126 * linear(c.red) + 0.7152 * linear(c.green) + 0.0722 * linear(c.blue)) -
         16;
}

static bool rises_evenly(cas_colours colours, double from, double to) {
  const double mean = (lightness(colours, to) - lightness(colours, from)) / 8;
  bool even = mean > 6;
  for (int n = 0; n < 8; n++) {
    const double at = from + (to - from) * n / 8;
    even &=
        fabs(lightness(colours, at + (to - from) / 8) - lightness(colours, at) - mean) < mean / 4;
  }
  return even;
}

/* The centre and the number of the pixels of one colour, left of the scale. */
typedef struct patch {
  double x, y;
  int count;
} patch;

static patch find(const png_image *image, const cas_colour *pixels, cas_colour colour) {
  patch patch = {0};
  for (unsigned y = 0; y < image->height; y++)
    for (unsigned x = 0; x < 340; x++)
      if (memcmp(&pixels[y * image->width + x], &colour, sizeof colour) == 0)
        patch = (struct patch){patch.x + x, patch.y + y, patch.count + 1};
  return (struct patch){patch.x / patch.count, patch.y / patch.count, patch.count};
}

/* Three cells by two at 100 pixels each: 1, 6 and NaN below; 2, 2 and a body above. */
static void check_pixels(const char *path) {
  png_image image = {.version = PNG_IMAGE_VERSION};
  static cas_colour pixels[1000 * 400];
  const bool begun = png_image_begin_read_from_file(&image, path) && image.width <= 1000 &&
                     image.height <= 400 && image.format == PNG_FORMAT_RGB;
  expect(begun && png_image_finish_read(&image, NULL, pixels, 0, NULL), "libpng reads it");
  if (failures > 0) return;

  const patch least = find(&image, pixels, cas_colour_at(CAS_SEQUENTIAL, 0));
  const patch most = find(&image, pixels, cas_colour_at(CAS_SEQUENTIAL, 1));
  const patch fifth = find(&image, pixels, cas_colour_at(CAS_SEQUENTIAL, 0.2));
  const patch nan = find(&image, pixels, (cas_colour){255, 0, 255});
  const patch body = find(&image, pixels, (cas_colour){128, 128, 128});
  expect(least.count == 10000 && most.count == 10000, "the range is that of the fluid's values");
  expect(most.x == least.x + 100 && most.y == least.y, "x runs to the right");
  expect(fifth.count == 20000 && fifth.y == least.y - 100, "y runs up, and the scale is linear");
  expect(nan.count == 10000 && nan.x == least.x + 200 && nan.y == least.y, "NaN is magenta");
  expect(body.count == 10000 && body.x == nan.x && body.y == fifth.y, "a body is grey");
}

static void draw(const char *path) {
  cas_shape *block = NULL;
  cas_error error = {0};
  expect(cas_shape_box((double[]){2, 1, -1}, (double[]){3, 2, 1}, &block, &error) == CAS_OK,
         error.message);
  cas_options options = cas_options_defaults();
  options.cells[0] = 3;
  options.cells[1] = 2;
  options.bodies = &(cas_boundary){.name = "block", .shape = block};
  options.body_count = 1;
  cas_simulation *simulation = NULL;
  expect(cas_simulation_new(&options, &simulation, &error) == CAS_OK, error.message);

  const cas_array array = cas_array_packed((double[]){1, 6, NAN, 2, 2, 9}, options.cells, 1);
  cas_value *quantity = cas_value_of_array(&array);
  cas_picture picture = {.quantity = quantity, .size = 300};
  expect(simulation && cas_write_png(simulation, path, &picture, &error) == CAS_OK, error.message);
  picture.normal = 3;
  expect(simulation && cas_write_png(simulation, path, &picture, NULL) == CAS_INVALID,
         "a bad axis");
  cas_value_free(quantity);
  cas_simulation_free(simulation);
  cas_shape_free(block);
}

int main(void) {
  char path[] = "/tmp/cascata-picture-XXXXXX";
  expect(close(mkstemp(path)) == 0, "a scratch file");
  draw(path);
  check_pixels(path);
  (void)unlink(path);
  expect(rises_evenly(CAS_SEQUENTIAL, 0, 1), "the sequential map lightens evenly");
  expect(rises_evenly(CAS_DIVERGING, 0, 0.5) && rises_evenly(CAS_DIVERGING, 1, 0.5),
         "the diverging map lightens evenly toward its middle");
  return failures > 0;
}
