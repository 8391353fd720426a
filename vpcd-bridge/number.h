/* Numbers in options, fault rules and AT commands. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A decimal number and nothing else. `*value` changes only on success. */
bool parse_number(const char *text, uint64_t min, uint64_t max, uint64_t *value);
