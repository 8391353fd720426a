/* From APDUs to the secured data of a packet (TS 102 226 5.1.1, 5.2.1). */
#pragma once

#include "cli/command.h"

enum script_format {
    FORMAT_COMPACT,
    FORMAT_EXPANDED,
    FORMAT_INDEFINITE,
};

/* A list holds APDUs, each after a length of two bytes. */
void commands_add(struct writer *list, struct bytes apdu);
/* Those of --script, then the operands. */
bool commands_read(const struct invocation *call, struct writer *list, struct error *error);
bool commands_format(const struct invocation *call, enum script_format *format,
                     struct error *error);
/* `count` is what the card should report as executed. */
bool commands_write_script(struct bytes list, enum script_format format, struct writer *script,
                           size_t *count, struct error *error);
