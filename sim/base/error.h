/* Failures outside a command: a profile, a card file, an option. The text names file, line and
 * cause, and is safe to print. */
#pragma once

#include "base/bytes.h"
#include "vuicc/card.h"

struct error {
    enum vuicc_result result;
    char text[1024];
};

/* All return false, for `return error_input(...)`. The earlier text may be among the arguments. */
bool error_input(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool error_system(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool error_no_memory(struct error *error);
/* Puts "PREFIX: " before the text and keeps the result. */
bool error_prefix(struct error *error, const char *prefix);
