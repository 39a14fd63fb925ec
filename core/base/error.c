#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

const char *cas_version(void) { return CAS_VERSION; }

void cas_describe_failure(cas_error *error, cas_status status, const char *format, ...) {
  if (!error) return;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  error->status = status;
  error->code = 0;
}
