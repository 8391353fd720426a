/* Taking text apart into lines, words and numbers. All results are views of the input. */
#pragma once

#include "base/reader.h"

/* Up to the next `separator` or the end; the separator is taken too. */
struct bytes text_until(struct reader *in, uint8_t separator);
/* The next run of characters that are not blank, or no bytes at the end. */
struct bytes text_word(struct reader *in);
/* Takes `prefix`, in either letter case, if it comes next. */
bool text_take(struct reader *in, const char *prefix);
/* Without blanks, no-break spaces among them, at either end. */
struct bytes text_trim(struct bytes text);
/* Both ignore letter case. */
bool text_is(struct bytes text, const char *word);
bool text_contains(struct bytes text, const char *part);
/* Decimal, or hex after 0x. False for anything else, and beyond `max`. */
bool text_to_uint(struct bytes text, uint32_t max, uint32_t *value);
bool text_to_uint64(struct bytes text, uint64_t max, uint64_t *value);
/* For options, fault rules and AT commands: decimal only. `*value` changes only on success. */
bool parse_number(const char *text, uint64_t min, uint64_t max, uint64_t *value);
