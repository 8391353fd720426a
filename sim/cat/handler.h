/* Lists of COMPREHENSION-TLV objects: the handlers of uicc.toolkit (TS 102 241 annex A).
 *
 * Here and in the other headers of this folder, a function that returns int gives a value or 0, or
 * a negative enum vuicc_error. Offsets and lengths are ints so that a negative one is refused as
 * the Java Card API says. Views last until the handler next changes. */
#pragma once

#include "base/bytes.h"
#include "vuicc/toolkit.h"

/* A plain value over its owner's buffer. */
struct handler {
    uint8_t *buffer;
    size_t capacity, length;
    size_t selected; /* the offset of the current object plus one; 0 for none */
    uint8_t tag;     /* of a BER-TLV handler */
};

enum {
    CHANNEL_BITS = 0x07 /* of a channel status or a device identity (TS 102 223 8.56, 8.7) */
};

enum {
    TLV_NOT_FOUND,
    TLV_FOUND_CR_SET,
    TLV_FOUND_CR_NOT_SET,
};

static inline struct handler handler_over(uint8_t *buffer, size_t capacity)
{
    return (struct handler){.buffer = buffer, .capacity = capacity};
}

/* A handler for reading only. */
static inline struct handler handler_of(struct bytes list)
{
    return (struct handler){.buffer = (uint8_t *)list.ptr, list.len, list.len};
}

static inline struct bytes handler_view(const struct handler *handler)
{
    return bytes_view(handler->buffer, handler->length);
}

/* ViewHandler and BERTLVViewHandler. Its copy and compare methods are these views, followed by a
 * copy or by handler_compare(). */
int handler_start(const struct handler *handler, int length, struct bytes *start);
int handler_size(const struct handler *handler);
int handler_find(struct handler *handler, uint8_t tag, int occurrence);
/* The whole value of the current object; returns its length. */
int handler_value(const struct handler *handler, struct bytes *value);
int handler_value_part(const struct handler *handler, int offset, int length, struct bytes *part);
/* getValueByte and getValueShort, unsigned. */
int handler_value_number(const struct handler *handler, int offset, int length);
int handler_find_value(struct handler *handler, uint8_t tag, struct bytes *value);
int handler_find_part(struct handler *handler, uint8_t tag, int occurrence, int offset, int length,
                      struct bytes *part);
/* -1, 0 or 1, never an error. Both have the same length. */
int handler_compare(struct bytes value, struct bytes other);

/* EditHandler. Every form of appendTLV is a value in two parts. */
void handler_clear(struct handler *handler);
int handler_append(struct handler *handler, struct bytes bytes);
int handler_append_tlv(struct handler *handler, uint8_t tag, struct bytes first,
                       struct bytes second);

/* ProactiveHandler. initCloseChannel and initMoreTime are handler_init(). */
void handler_init(struct handler *handler, uint8_t type, uint8_t qualifier, uint8_t destination);
/* DISPLAY TEXT or GET INKEY, by `type`. */
int handler_init_text(struct handler *handler, uint8_t type, uint8_t qualifier, uint8_t dcs,
                      struct bytes text);
int handler_init_get_input(struct handler *handler, uint8_t qualifier, uint8_t dcs,
                           struct bytes text, uint8_t min_length, uint8_t max_length);

/* ProactiveResponseHandler and EnvelopeHandler. Those with a view return its length. */
int handler_general_result(struct handler *handler);
int handler_additional_information(struct handler *handler, struct bytes *information);
int handler_item_identifier(struct handler *handler);
int handler_text(struct handler *handler, struct bytes *text);
int handler_text_coding(struct handler *handler);
int handler_channel_identifier(struct handler *handler);
int handler_channel_status(struct handler *handler, uint8_t channel);
int handler_channel_data(struct handler *handler, int length, struct bytes *data);

/* USATEnvelopeHandler (TS 31.130). Offsets count from the start of the TPDU, or of the page. */
enum message_field {
    MESSAGE_TP_UDL_OFFSET,
    MESSAGE_USER_DATA_LENGTH,
    MESSAGE_SHORT_MESSAGE_OFFSET,
    MESSAGE_SHORT_MESSAGE_LENGTH,
    MESSAGE_SECURED_DATA_OFFSET,
    MESSAGE_SECURED_DATA_LENGTH,
};

int handler_message_field(struct handler *handler, enum message_field field);

/* TerminalProfile, over cat_terminal_profile(). No bytes mean that none has come. */
int terminal_profile_check(struct bytes profile, int index);
int terminal_profile_check_mask(struct bytes profile, struct bytes mask);
int terminal_profile_value(struct bytes profile, int msb_index, int lsb_index);
int terminal_profile_copy(struct bytes profile, int offset, uint8_t *to, size_t length);
