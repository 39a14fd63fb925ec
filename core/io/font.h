/* A small font for the labels of pictures. */
#ifndef CAS_IO_FONT_H
#define CAS_IO_FONT_H

#include <stdbool.h>

/* In dots, with the gap to the next glyph and two rows below the baseline. */
enum { CAS_GLYPH_WIDTH = 6, CAS_GLYPH_HEIGHT = 9 };

/* The glyph for the next character of UTF-8 text, which it steps over. */
int cas_font_next(const char **text);

/* Rows count from the top. */
bool cas_font_dot(int glyph, int column, int row);

#endif
