/* The GSM default alphabet (TS 23.038 6.2.1) and UCS2, to and from UTF-8. */
#pragma once

#include "base/writer.h"

/* The data coding scheme that holds this text: one byte for each character if the GSM alphabet has
 * them all, else UCS2. */
uint8_t alphabet_coding_for(const char *utf8);
/* A character that the coding lacks, and bytes that are no UTF-8, become '?'. */
void alphabet_encode(struct writer *out, uint8_t dcs, const char *utf8);
void alphabet_decode(struct writer *utf8, uint8_t dcs, struct bytes text);

/* Alpha identifiers and item texts (TS 102 221 annex A). Decoding takes all three UCS2 forms. */
void alphabet_encode_alpha(struct writer *out, const char *utf8);
void alphabet_decode_alpha(struct writer *utf8, struct bytes alpha);
