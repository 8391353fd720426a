/* Input files as people save them. */
#pragma once

#include "profile/node.h"

/* U+FFFD, which stands in decoded text for what was not UTF-8. It does no harm in a comment. */
#define SOURCE_BAD_CHARACTER "\xEF\xBF\xBD"

/* Reads a whole file or pipe, of DOCUMENT_FILE_MAX at most, into the document's memory. Returns
 * NULL, or what went wrong. */
const char *source_read(struct document *document, const char *path, struct bytes *contents);

/* The same text as UTF-8 with LF line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32
 * with any line ends. It has no NUL inside and one after its end. */
struct bytes source_text(struct document *document, struct bytes raw);

/* `name`, taken as relative to the folder of `file`. */
const char *source_beside(struct document *document, const char *file, const char *name);
