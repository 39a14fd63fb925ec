#include "io/canvas.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "io/sink.h"

_Static_assert(sizeof(cas_colour) == 3, "pixels are packed as libpng takes them");

cas_status cas_canvas_new(int width, int height, cas_canvas *canvas, cas_error *error) {
  const size_t bytes = (size_t)width * (size_t)height * sizeof(cas_colour);
  *canvas = (cas_canvas){width, height, malloc(bytes)};
  if (!canvas->pixels) return CAS_OUT_OF_MEMORY(error);
  memset(canvas->pixels, 0xFF, bytes);
  return CAS_OK;
}

void cas_canvas_fill(cas_canvas *canvas, cas_rectangle area, cas_colour colour) {
  for (int y = area.y > 0 ? area.y : 0; y < area.y + area.height && y < canvas->height; y++)
    for (int x = area.x > 0 ? area.x : 0; x < area.x + area.width && x < canvas->width; x++)
      canvas->pixels[(ptrdiff_t)y * canvas->width + x] = colour;
}

void cas_canvas_print(cas_canvas *canvas, int x, int y, const char *text, cas_colour colour) {
  for (; *text; x += CAS_LETTER) {
    const int glyph = cas_font_next(&text);
    for (int row = 0; row < CAS_GLYPH_HEIGHT; row++)
      for (int column = 0; column < CAS_GLYPH_WIDTH; column++) {
        const cas_rectangle dot = {x + column * CAS_DOT, y + row * CAS_DOT, CAS_DOT, CAS_DOT};
        if (cas_font_dot(glyph, column, row)) cas_canvas_fill(canvas, dot, colour);
      }
  }
}

int cas_text_width(const char *text) {
  int width = 0;
  for (; *text; width += CAS_LETTER) (void)cas_font_next(&text);
  return width;
}

cas_status cas_canvas_write(const cas_canvas *canvas, const char *path, cas_error *error) {
  png_image image = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)canvas->width,
                     .height = (png_uint_32)canvas->height,
                     .format = PNG_FORMAT_RGB};
  png_alloc_size_t bytes = PNG_IMAGE_PNG_SIZE_MAX(image);
  void *encoded = malloc(bytes);
  if (!encoded) return CAS_OUT_OF_MEMORY(error);
  const cas_status status =
      png_image_write_to_memory(&image, encoded, &bytes, 0, canvas->pixels, 0, NULL)
          ? cas_sink_replace(path, encoded, bytes, error)
          : CAS_FAIL(error, CAS_NO_MEMORY, "cannot encode a PNG picture: %s", image.message);
  free(encoded);
  return status;
}
