/* BER-TLV (ISO/IEC 7816-4 5.2.2) and COMPREHENSION-TLV (TS 101 220 7.1.1). */
#pragma once

#include "base/reader.h"
#include "base/writer.h"

struct tlv {
    uint32_t tag; /* BER: its one to three bytes. COMPREHENSION: without the flag */
    bool comprehension_required;
    struct bytes value;
    struct bytes whole; /* tag, length and value */
};

uint32_t tlv_read_tag(struct reader *reader);
/* The definite forms, with up to four bytes after the first. */
size_t tlv_read_length(struct reader *reader);

/* Both give false at the end and on a malformed object; reader_ok() tells which. */
bool tlv_next(struct reader *reader, struct tlv *tlv);
bool ctlv_next(struct reader *reader, struct tlv *tlv);

/* The list is nothing but whole BER objects. */
bool tlv_well_formed(struct bytes list);
/* The input is exactly one BER object with this tag. */
bool tlv_unwrap(struct bytes input, uint32_t tag, struct bytes *value);
/* The value of the first object with this tag, if it has at least `min_len` bytes. */
bool tlv_find(struct bytes list, uint32_t tag, size_t min_len, struct bytes *value);
bool ctlv_find(struct bytes list, uint32_t tag, size_t min_len, struct bytes *value);

/* Tags are written as given, so a COMPREHENSION tag carries its own flag. */
void tlv_put_tag(struct writer *writer, uint32_t tag);
void tlv_put_length(struct writer *writer, size_t len);
void tlv_put(struct writer *writer, uint32_t tag, struct bytes value);
void tlv_put_uint(struct writer *writer, uint32_t tag, uint64_t value, size_t len);
/* What is written between the two becomes the value. */
size_t tlv_open(struct writer *writer, uint32_t tag);
void tlv_close(struct writer *writer, size_t opened);
