/* Hexadecimal text. */
#pragma once

#include "base/writer.h"

/* Takes either case, with white space, colons or 0x between bytes. Returns NULL, or what is wrong
 * with the text, without quoting it: it may be a key. */
const char *hex_decode(struct bytes text, struct writer *out);
/* Upper case, no separators. */
void hex_encode(struct writer *out, struct bytes bytes);
/* Nothing but hex digits, which "" is too. */
bool hex_is_all_digits(const char *text);
/* 0 to 15, or -1. */
int hex_digit(int character);

enum {
    HEX_SHOWN_MAX = 40
};

struct hex_text {
    char text[2 * HEX_SHOWN_MAX + sizeof("...")];
};

/* For messages: printf("%s", hex_show(aid).text). Longer runs end in "...". */
struct hex_text hex_show(struct bytes bytes);
