/* Reading a file of the host. */
#pragma once

#include "base/writer.h"

/* Appends all of a file or pipe. Returns 0 or an errno: EFBIG if the writer has no room for it. */
int whole_file_read(const char *path, struct writer *out);
